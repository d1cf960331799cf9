import { parseJson } from "../text/json.ts";
import { seriesOf, type Switches } from "./document.ts";
import type { Series } from "./series.ts";

export function parseRegistration(text: string, file: string, switches: Switches = {}): Series {
  return seriesOf(parseJson(text, file), file, switches);
}
