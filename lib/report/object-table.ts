import { type Region, unlistedRegion } from "../atlas/atlas.ts";
import { utf8 } from "../bytes.ts";
import type { Places } from "../count/places.ts";
import { EXTRA, labelIn, PLACE, type Records, X, Y } from "../count/records.ts";
import { DAMAGED, RIGHT } from "../registration/atlas-map.ts";
import type { PointTransform } from "../registration/geometry.ts";
import { ByteWriter } from "../text/byte-writer.ts";
import { type Cell, csvCell } from "../text/csv.ts";

const HEADER =
  "section;image;class;pixel_count;x;y;atlas_x;atlas_y;atlas_z;idx;name;hemisphere;damaged;label;custom_region";

const CHUNK_BYTES = 2 ** 19;
/** Enough for the measures of as many channels as an image can have, each under two names. */
const NUMBERS_BYTES = 2 ** 16;
const NO_LABEL = utf8(";");

export function objectHeader(more: readonly string[] = []): string {
  return `${[HEADER, ...more.map(csvCell)].join(";")}\n`;
}

/** One row for each counted object, written as bytes: a section can have millions. */
export function* objectRows(
  { found: records, places, more }: {
    found: Records;
    places: Places;
    /** The further values of the object with this label. */
    more?(label: number): (number | null)[];
  },
  transform: PointTransform,
  lead: [section: Cell, image: string, className: string],
  regions: Map<number, Region & { groups?: string[] }>,
): Generator<Uint8Array> {
  const start = utf8(`${lead.map(csvCell).join(";")};`);
  const none = new Uint8Array(0);
  const [middles, ends] = [
    Array(places.count).fill(none),
    Array(places.count).fill(none),
  ] as Uint8Array[][];
  let longest = 0;
  places.chosen.forEach((chosen, place) => {
    if (!chosen) return;
    const known = regions.get(places.idOf(place));
    const { id, name } = known ?? unlistedRegion(places.idOf(place));
    const [side, damaged] = [place & RIGHT ? "right" : "left", place & DAMAGED ? "yes" : "no"];
    middles[place] = utf8(`${id};${csvCell(name)};${side};${damaged};`);
    ends[place] = utf8(`${csvCell(known?.groups?.join(" | ") ?? null)}${more ? ";" : "\n"}`);
    longest = Math.max(longest, middles[place].length + ends[place].length);
  });
  const text = new ByteWriter(CHUNK_BYTES + start.length + NUMBERS_BYTES + longest);
  const fill = (i: number): number => {
    for (; i < records.length && text.length < CHUNK_BYTES; i++) {
      const x = records.get(i, X);
      const y = records.get(i, Y);
      transform.apply(x, y);
      text.bytes(start);
      text.decimal(records.get(i, EXTRA), ByteWriter.SEMICOLON);
      text.decimal(x, ByteWriter.SEMICOLON);
      text.decimal(y, ByteWriter.SEMICOLON);
      for (let axis = 0; axis < 3; axis++) {
        text.decimal(transform.voxel[axis], ByteWriter.SEMICOLON);
      }
      const place = records.get(i, PLACE);
      text.bytes(middles[place | 0]);
      if (labelIn(place)) text.decimal(labelIn(place), ByteWriter.SEMICOLON);
      else text.bytes(NO_LABEL);
      text.bytes(ends[place | 0]);
      if (more) text.ascii(`${more(labelIn(place)).join(";")}\n`);
    }
    return i;
  };
  for (let i = 0; i < records.length;) {
    i = fill(i);
    yield text.drain();
  }
}
