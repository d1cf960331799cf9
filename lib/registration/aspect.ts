import type { Size } from "../image/image.ts";

/** Resizing changes an aspect ratio by far less than this; cropping and rotating by more. */
const ASPECT_LEEWAY = 1.05;

export function isOtherShape(a: Size, b: Size): boolean {
  const ratio = a.width / a.height / (b.width / b.height);
  return Math.max(ratio, 1 / ratio) > ASPECT_LEEWAY;
}

export function aspectWarnings(image: Size, registered: Size & { unsized?: boolean }): string[] {
  if (registered.unsized || !isOtherShape(image, registered)) return [];
  return [
    `it is ${image.width} × ${image.height}, another aspect ratio than the registered ` +
    `${registered.width} × ${registered.height}. If it was cropped or turned, its counts are in ` +
    "the wrong regions: register it as it is now.",
  ];
}
