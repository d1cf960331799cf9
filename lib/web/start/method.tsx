import type { VNode } from "preact";
import { USUAL_CELL_UM } from "../../cells/scales.ts";
import { Choice, lastName } from "../parts.tsx";
import { NumberField, type Settings } from "./more.tsx";

const THRESHOLDS = [["otsu", "Otsu, for each section"], ["otsu-series", "Otsu, for the series"], [
  "fixed",
  "Fixed",
]] as const;
/** What only one method takes. */
const CLEARED = {
  cellSize: undefined,
  sensitivity: undefined,
  model: undefined,
  threshold: undefined,
  smooth: undefined,
};

/** How label is found, and the options of that way. `previewed` is the threshold that Otsu's method found. */
export function Method(
  { label, models, previewed, set }: {
    label: Settings;
    models: string[];
    previewed?: number;
    set(part: Settings): void;
  },
): VNode {
  const method = String(label.model ?? (label.cellSize ? "size" : "level"));
  const number = (name: string, text: string, standard?: number): VNode => (
    <NumberField
      key={name}
      label={text}
      value={label[name] ?? standard}
      onChange={(value = standard) => set({ [name]: value })}
    />
  );
  const fixed = typeof label.threshold === "number";
  const choose = (chosen: string): void =>
    set({
      ...CLEARED,
      ...chosen === "size" ? { cellSize: USUAL_CELL_UM } : chosen !== "level" && { model: chosen },
    });
  return (
    <>
      <Choice
        label="Find"
        value={method}
        options={[
          ["size", "Cells of a size"],
          ["level", "All label above a level"],
          ...models.map((path) => [path, `Cells by ${lastName(path)}`] as const),
        ]}
        onChange={choose}
      />
      {method === "level" && (
        <Choice
          label="Threshold"
          value={fixed ? "fixed" : String(label.threshold ?? "otsu")}
          options={THRESHOLDS}
          onChange={(mode) => set({ threshold: mode === "fixed" ? previewed ?? 0.3 : mode })}
        />
      )}
      {method === "level" && fixed && number("threshold", "Label is above", 0)}
      <div class="pairs">
        {method === "size" && number("cellSize", "Cell diameter, µm", USUAL_CELL_UM)}
        {method === "size" && number("sensitivity", "Sensitivity", 1)}
        {label.model && number("threshold", "Least probability")}
        {method === "level" && number("smooth", "Smoothing, µm")}
        {number("pixelSize", "Pixel size, µm")}
        {number("resolution", "Resolution, µm")}
        {number("minArea", "Smallest object, µm²")}
        {number("maxArea", "Largest object, µm²")}
      </div>
    </>
  );
}
