import type { VNode } from "preact";
import type { Agreement } from "../../cells/agreement.ts";
import type { MarkedWindow } from "../../service/viewer/protocol.ts";
import { call } from "../client.ts";
import { fresh, useAction, useLoaded } from "../hooks.ts";
import { Problem } from "../parts.tsx";
import { type MarksChange, overlaps } from "./marks.ts";
import type { Settings } from "./more.tsx";

/** With fewer, one cell more or less moves the figures by over three points. */
const ENOUGH_MARKS = 30;
/** Clicks come faster than a network answers. */
const PAUSE_MS = 400;

interface Props {
  options: Settings;
  windows: MarkedWindow[];
  /** The window that would be added, once a preview has been made. */
  next?: MarkedWindow;
  onChange(change: MarksChange): void;
  onFit(sensitivity: number): void;
}

let latest = 0;

async function agreementOn(
  options: Settings,
  windows: MarkedWindow[],
): Promise<Agreement | undefined> {
  const own = ++latest;
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  return own === latest ? await call("/app/agreement", "POST", { options, windows }) : undefined;
}

function share(part: number, whole: number): string {
  return whole ? `${Math.round(100 * part / whole)} %` : "–";
}

/** Holds the settings against the cells that the user marks. */
export function Truth({ options, windows, next, onChange, onFit }: Props): VNode {
  const marked = windows.reduce((sum, { marks }) => sum + marks.length, 0);
  const agreement = fresh(
    useLoaded(() => marked ? agreementOn(options, windows) : undefined, [options, windows]),
  );
  const { busy, error, run } = useAction();
  const fit = (): void =>
    run(async () => {
      const body = { options, windows, fit: true };
      onFit((await call<{ sensitivity: number }>("/app/agreement", "POST", body)).sensitivity);
    });
  const isTaken = next && windows.some((own) => overlaps(own, next));
  const { found = 0, both = 0 } = agreement.value ?? {};
  return (
    <div class="truth" aria-busy={agreement.loading || busy}>
      <h3>Check against your own eye</h3>
      <p class="soft">
        Zoom in, add a window, and click every true cell in its blue frame. Click a mark to remove
        it. Take windows from several regions and animals, and use one sensitivity for the whole
        study.
      </p>
      <div class="row">
        <button
          type="button"
          disabled={!next || isTaken}
          title={isTaken ? "Move the view off the windows that you have" : undefined}
          onClick={() => onChange((all) => [...all, next!])}
        >
          Add a window here
        </button>
        {Boolean(options.cellSize) && (
          <button type="button" disabled={!marked || busy} onClick={fit}>
            Fit the sensitivity
          </button>
        )}
        {windows.map((own, i) => (
          <button
            key={i}
            type="button"
            class="chip"
            title="Remove this window and its marks"
            onClick={() =>
              (!own.marks.length || confirm("Remove this window and its marks?")) &&
              onChange((all) => all.filter((other) => !overlaps(other, own)))}
          >
            {own.image}: {own.marks.length} marked ✕
          </button>
        ))}
      </div>
      <Problem error={error ?? agreement.error} />
      {marked > 0 && windows.some(({ marks }) => !marks.length) && (
        <p class="note">
          A window with no marks counts as having no true cells. Mark it, or remove it.
        </p>
      )}
      <p role="status">
        {agreement.value && (
          <>
            <strong>Precision {share(both, found)}, recall {share(both, marked)}.</strong> {both} of
            {" "}
            {found} found are marked; {both} of {marked} marked are found.
            {marked < ENOUGH_MARKS && ` Mark ${ENOUGH_MARKS} or more before you rely on this.`}
          </>
        )}
      </p>
    </div>
  );
}
