import { SectileError } from "../errors.ts";
import { type Session, signatureOf } from "./session.ts";

const EXPECTED = "Sectile expects one image in (N × C × H × W or N × H × W × C), and out either " +
  "StarDist's probabilities and distances or a probability from 0 to 1 for each pixel.";

/** For a network that runs, but is not one that finds cells. */
export function misfit(session: Session, problem: string): SectileError {
  return new SectileError(session.location, `${problem}. ${signatureOf(session)} ${EXPECTED}`);
}
