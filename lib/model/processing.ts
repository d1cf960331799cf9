/** Applies steps to planes, in place. */
import type { Spread } from "../cells/finder.ts";
import { mapped, measure, pooled } from "./spreads.ts";
import { isMeasured, type Mapping, mappingOf, type Step } from "./steps.ts";

function map(plane: Float32Array, { apply }: Mapping): void {
  for (let i = 0; i < plane.length; i++) plane[i] = apply(plane[i]);
}

function softmax(planes: Float32Array[]): void {
  for (let i = 0; i < planes[0].length; i++) {
    let [most, sum] = [-Infinity, 0];
    for (const plane of planes) most = Math.max(most, plane[i]);
    for (const plane of planes) sum += plane[i] = Math.exp(plane[i] - most);
    for (const plane of planes) plane[i] /= sum;
  }
}

function isJoint(step: Step): boolean {
  return isMeasured(step) && step.joint;
}

/** A step that is measured takes its measures from the planes themselves. */
export function applySteps(steps: Step[], planes: Float32Array[]): void {
  for (const step of steps) {
    if (step.id === "softmax") {
      softmax(planes);
      continue;
    }
    const together = isJoint(step) ? measure(planes) : undefined;
    planes.forEach((plane, channel) =>
      map(plane, mappingOf(step, channel, () => together ?? measure([plane])))
    );
  }
}

/** The same for the tiles of a section, which all take their measures from the section's `spreads`. */
export function processorOf(steps: Step[], spreads: Spread[]): (planes: Float32Array[]) => void {
  const lastMeasured = steps.findLastIndex(isMeasured);
  const mappings = steps.map((step, i) => {
    const before = spreads;
    const own = before.map((spread, channel) =>
      mappingOf(step, channel, () => isJoint(step) ? pooled(before) : spread)
    );
    if (i < lastMeasured) spreads = before.map((spread, channel) => mapped(spread, own[channel]));
    return own;
  });
  return (planes) => {
    for (const own of mappings) planes.forEach((plane, channel) => map(plane, own[channel]));
  };
}
