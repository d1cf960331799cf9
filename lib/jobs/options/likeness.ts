/** When two brains' facts are as good as equal, for the options where they are seldom exactly so. */
type Alike = (a: string | number, b: string | number) => boolean;

/** Brains differ in size by less than this, so a larger ratio is another resolution of scanning. */
export const SAME_SCALE = 4 / 3;
/** One resolution comes out a little differently in each image, whose sides are whole pixels. */
export const SAME_RESOLUTION = 1.05;

export function within(ratio: number): Alike {
  return (a, b) => Math.max(+a / +b, +b / +a) < ratio;
}

/** Of "checksum/name": by their checksums if both have one, and else by their names. */
export const isSameAtlas: Alike = (...atlases) => {
  const [a, b] = atlases.map((atlas) => String(atlas).split("/"));
  const known = [0, 1].find((part) => a[part] && b[part]);
  return known === undefined || a[known] === b[known];
};
