import { blame, SectileError } from "../errors.ts";
import type { File } from "../store/file.ts";
import { refuseForeign } from "./foreign.ts";
import type { Image, Level, SlideFacts } from "./image.ts";
import { interleaved } from "./interleave.ts";
import { isLossy } from "./signature.ts";
import { APERIO_JPEG_2000, JPEG, WEBP } from "./tiff-codec.ts";
import { TiffLevel } from "./tiff-level.ts";
import { type TiffPage, tiffPages } from "./tiff-page.ts";

/** No pyramid has more levels and pictures than this; a stack's further planes are not needed. */
const MAX_PAGES = 64;
const MAX_OME_PAGES = 20_000;
/** Beyond this, a resolution tag is a printer's default and not a microscope's. */
const COARSEST_UM = 30;
const UNIT_UM: Record<number, number> = { 2: 25_400, 3: 10_000 };

/** A file's chain of pages, read as far as it is asked for. */
class Pages {
  constructor(
    readonly read: (offset?: number) => Promise<TiffPage>,
    private readonly known: TiffPage[],
  ) {}

  async upTo(count: number): Promise<TiffPage[]> {
    const { known } = this;
    while (known.length < count && known.at(-1)!.next) {
      known.push(await this.read(known.at(-1)!.next));
    }
    return known.slice(0, count);
  }

  async at(index: number): Promise<TiffPage> {
    const page = index < MAX_OME_PAGES ? (await this.upTo(index + 1))[index] : undefined;
    if (!page) {
      throw new SectileError(
        this.known[0].file.location,
        `its page ${index} is missing. Export it again.`,
      );
    }
    return page;
  }

  subPages({ SubIFDs }: TiffPage): Promise<TiffPage[]> {
    return Promise.all(Array.from(SubIFDs).slice(0, MAX_PAGES).map((offset) => this.read(offset)));
  }
}

/** The pages that are smaller copies of `full`, largest first. */
function reductionsOf(full: TiffPage, others: TiffPage[]): TiffPage[] {
  const isCopy = ({ ImageWidth, ImageLength, SamplesPerPixel }: TiffPage): boolean =>
    ImageWidth < full.ImageWidth && SamplesPerPixel === full.SamplesPerPixel &&
    Math.abs(ImageLength - ImageWidth * full.ImageLength / full.ImageWidth) <=
      1 + full.ImageLength / full.ImageWidth;
  return others.filter(isCopy).sort((a, b) => b.ImageWidth - a.ImageWidth);
}

async function describeAperio(pages: Pages, first: TiffPage): Promise<SlideFacts> {
  const all = await pages.upTo(MAX_PAGES);
  const pairs = first.ImageDescription.split("|").slice(1).map((pair) =>
    pair.replaceAll("\0", "").split(" = ")
  );
  const properties = Object.fromEntries(
    pairs.map(([key, ...value]) => [key.trim(), value.join(" = ").trim()]),
  );
  const pictures = all.flatMap((page, i) => {
    const name = page.TileWidth
      ? undefined
      : i === 1
      ? "thumbnail"
      : /\n(label|macro)/.exec(page.ImageDescription)?.[1];
    return name ? [[name, new TiffLevel(page)]] : [];
  });
  return {
    vendor: "aperio",
    levels: [first, ...all.filter((page) => page.TileWidth && page.ImageWidth < first.ImageWidth)]
      .map((page) => new TiffLevel(page)),
    umPerPixel: Number(properties.MPP) || undefined,
    magnification: Number(properties.AppMag) || undefined,
    properties,
    associated: Object.fromEntries(pictures),
  };
}

async function describeGeneric(pages: Pages, first: TiffPage): Promise<SlideFacts> {
  const smaller = reductionsOf(
    first,
    first.SubIFDs.length ? await pages.subPages(first) : await pages.upTo(MAX_PAGES),
  );
  const [pixels, per = 1] = Array.from(first.XResolution);
  const um = UNIT_UM[first.ResolutionUnit] * per / pixels;
  return {
    vendor: "tiff",
    levels: [first, ...smaller].map((page) => new TiffLevel(page)),
    umPerPixel: um > 0 && um <= COARSEST_UM ? Number(um.toPrecision(6)) : undefined,
  };
}

interface Opened {
  full: Level;
  warnings: string[];
  describe(): Promise<SlideFacts>;
}

async function openOme(pages: Pages, first: TiffPage): Promise<Opened> {
  const { location } = first.file;
  const { images: [main, ...others], magnification } = (await import("./ome.ts")).parseOme(
    first.ImageDescription,
    location,
  );
  if (!main) return openPlain(pages, first);
  const planes: TiffPage[] = [];
  for (const index of main.pages) planes.push(await pages.at(index));
  const levelOf = (own: TiffPage[]): Level =>
    interleaved(own.map((page) => new TiffLevel(page)), location);
  const nameOf = ({ name }: typeof main): string | undefined =>
    /label|macro|overview|thumbnail/i.exec(name)?.[0].toLowerCase().replace("overview", "macro");
  const describe = async (): Promise<SlideFacts> => {
    const smaller = await Promise.all(
      planes.map(async (page) => reductionsOf(page, await pages.subPages(page))),
    );
    const levels = [
      planes,
      ...smaller[0].map((_, i) => smaller.map((own) => own[i])).filter((own) => own.every(Boolean)),
    ].map(levelOf);
    const associated: Record<string, Level> = {};
    for (const image of others.filter(nameOf)) {
      associated[nameOf(image)!] = new TiffLevel(await pages.at(image.pages[0]));
    }
    const channelNames = first.SamplesPerPixel === 1 && !first.ColorMap && main.channelNames.length
      ? main.channelNames
      : undefined;
    return {
      vendor: "ome",
      levels,
      associated,
      channelNames,
      magnification,
      umPerPixel: main.umPerPixel,
      properties: { Name: main.name },
    };
  };
  const several = main.planes > 1 || others.some((image) => !nameOf(image));
  return {
    full: levelOf(planes),
    describe,
    warnings: several
      ? ["it holds several scenes, depths or times, and only the first is read."]
      : [],
  };
}

async function openPlain(pages: Pages, first: TiffPage): Promise<Opened> {
  const [, second] = await pages.upTo(2);
  const stack = second?.ImageWidth === first.ImageWidth && second.ImageLength === first.ImageLength;
  return {
    full: new TiffLevel(first),
    warnings: stack ? ["it holds several full-size images, and only the first is read."] : [],
    describe: () =>
      (first.ImageDescription.startsWith("Aperio") ? describeAperio : describeGeneric)(
        pages,
        first,
      ),
  };
}

/** A TIFF or BigTIFF: plain, pyramidal, Aperio SVS or OME. */
export async function openTiff(file: File): Promise<Image> {
  const { location } = file;
  const damaged = (error: unknown): never => {
    throw blame(location, "the TIFF is damaged", error);
  };
  try {
    const read = await tiffPages(file);
    const first = await read();
    const isOme = /<(\w+:)?OME[\s>]/.test(first.ImageDescription);
    if (!isOme) {
      refuseForeign(
        location,
        new Uint8Array(0),
        [first.ImageDescription, first.Make, first.Software].join("\n").replaceAll("\0", ""),
      );
    }
    const { full, warnings, describe } = await (isOme ? openOme : openPlain)(
      new Pages(read, [first]),
      first,
    );
    if (first.Orientation > 1) {
      warnings.push("its Orientation tag asks viewers to turn it, and it is read as stored.");
    }
    let lossy = [JPEG, ...APERIO_JPEG_2000].includes(first.Compression);
    if (first.Compression === WEBP) {
      for await (const tile of new TiffLevel(first).blocks({ x: 0, y: 0, width: 1, height: 1 })) {
        lossy = isLossy(tile.source!.bytes);
      }
    }
    const { width, height, tileHeight } = full;
    return {
      location,
      width,
      height,
      tileHeight,
      lossy,
      warnings,
      blocks: (window) => full.blocks(window),
      describe: () => describe().catch(damaged),
    };
  } catch (error) {
    return damaged(error);
  }
}
