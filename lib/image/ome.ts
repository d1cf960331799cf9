import { SectileError } from "../errors.ts";
import { type Element, parseXml } from "../text/xml.ts";

const UNIT_UM = new Map(Object.entries({ "µm": 1, "μm": 1, um: 1, nm: 0.001, mm: 1000 }));

/** One image of an OME-TIFF. */
export interface OmeImage {
  name: string;
  /** The page of each channel, at the first depth and time. One page if that holds them all. */
  pages: number[];
  channelNames: string[];
  /** Depths times time points. */
  planes: number;
  umPerPixel?: number;
}

function imageOf(
  pixels: Element,
  own: Element[],
  firstPage: number,
  file: string,
): OmeImage & { pageCount: number } {
  const number = ({ attributes }: Element, name: string, standard: number): number =>
    Number(attributes[name] ?? standard);
  const channels = own.filter(({ name }) => name === "channel");
  const sizes = {
    Z: number(pixels, "sizez", 1),
    T: number(pixels, "sizet", 1),
    C: Math.max(1, channels.length),
  };
  const order = [...pixels.attributes.dimensionorder ?? "XYCZT"].filter((axis) =>
    axis in sizes
  ) as (keyof typeof sizes)[];
  const indexOf = (at: Record<string, number>): number =>
    order.reduceRight((index, axis) => index * sizes[axis] + (at[axis] ?? 0), 0);
  const blocks = own.filter(({ name }) => name === "tiffdata").map((block) => ({
    page: number(block, "ifd", 0),
    first: indexOf({
      C: number(block, "firstc", 0),
      Z: number(block, "firstz", 0),
      T: number(block, "firstt", 0),
    }),
    count: number(block, "planecount", block.attributes.ifd ? 1 : Infinity),
  }));
  const pages = Array.from({ length: sizes.C }, (_, C) => {
    const index = indexOf({ C });
    const block = blocks.find(({ first, count }) => index >= first && index < first + count);
    return block ? block.page + index - block.first : firstPage + index;
  });
  if (sizes.C > 64 || new Set(pages).size < pages.length || !pages.every(Number.isInteger)) {
    throw new SectileError(
      file,
      "its channels are in several files, or too many. Export it as one OME-TIFF.",
    );
  }
  const size = number(pixels, "physicalsizex", NaN) *
    (UNIT_UM.get(pixels.attributes.physicalsizexunit ?? "µm") ?? NaN);
  return {
    name: pixels.parent?.attributes.name ?? "",
    pages,
    channelNames: channels.map(({ attributes }, i) => attributes.name ?? `channel${i + 1}`),
    planes: sizes.Z * sizes.T,
    umPerPixel: size > 0 ? size : undefined,
    pageCount: sizes.C * sizes.Z * sizes.T,
  };
}

export function parseOme(
  xml: string,
  file: string,
): { images: OmeImage[]; magnification?: number } {
  const { elements } = parseXml(xml, file);
  const children = Map.groupBy(elements, ({ parent }) => parent);
  let pagesBefore = 0;
  const images = elements.filter(({ name }) => name === "pixels").map((pixels) => {
    const image = imageOf(pixels, children.get(pixels) ?? [], pagesBefore, file);
    pagesBefore += image.pageCount;
    return image;
  });
  return {
    images,
    magnification:
      Number(elements.find(({ name }) => name === "objective")?.attributes.nominalmagnification) ||
      undefined,
  };
}
