/** Which signal an image most likely has its label in. */
import { canBeRgb, channelsIn } from "../image/channels.ts";
import type { Level, PixelFormat } from "../image/image.ts";
import { colourReader } from "../slide/display.ts";
import { sampleGrid } from "../slide/render.ts";
import { percentile } from "../stain/matrix.ts";

const SAMPLES = { width: 256, height: 256 };
/** In brightfield the usual pixel lets some of every colour through, and much of one. */
const BRIGHTFIELD = { darkest: 30, brightest: 100 };
/** Of 255, between two of a pixel's colours. */
const COLOURED = 16;
/** Of the coloured pixels. DAB can be sparse, and where there is eosin, what is brown is blood. */
const SHARE = { brown: 0.001, pink: 0.3 };

function byStain([red, green, blue]: Float32Array[]): string {
  let [coloured, brown, pink] = [0, 0, 0];
  red.forEach((r, i) => {
    const [g, b] = [green[i], blue[i]];
    if (Math.max(r, g, b) - Math.min(r, g, b) < COLOURED) return;
    coloured++;
    if (b - g >= COLOURED / 2) pink += Number(r - g >= COLOURED);
    else brown += Number(r - b >= COLOURED);
  });
  if (!coloured) return "dark";
  return brown > SHARE.brown * coloured && pink < SHARE.pink * coloured ? "dab" : "haematoxylin";
}

export async function suggestSignal(levels: readonly Level[]): Promise<string> {
  const level = levels.findLast(({ width }) => width >= 1024) ?? levels[0];
  const samples: number[] = [];
  let format: PixelFormat | undefined;
  await sampleGrid(
    level,
    { x: 0, y: 0, width: level.width, height: level.height },
    SAMPLES,
    (pixels) => {
      const colourAt = colourReader(pixels, {});
      format ??= pixels.format;
      return (at) => colourAt(at) >>> 24 && samples.push(colourAt(at));
    },
  );
  const channels = channelsIn(format!);
  const isPicture = format!.sampleBytes === 1 && (format!.channels === 1 || canBeRgb(format!)) &&
    channels.some(({ name }) => name === "grey");
  if (!isPicture) return channels.length === 1 ? "grey" : "channel1";
  const colours = [0, 8, 16].map((shift) =>
    Float32Array.from(samples, (rgb) => rgb >> shift & 255)
  );
  const [darkest, brightest] = [Math.min, Math.max].map((pick) =>
    percentile(colours[0].map((red, i) => pick(red, colours[1][i], colours[2][i])), 60)
  );
  if (darkest >= BRIGHTFIELD.darkest && brightest >= BRIGHTFIELD.brightest) return byStain(colours);
  const ranges = colours.map((values) => percentile(values, 99.9) - percentile(values, 50));
  const [most, least] = [Math.max(...ranges), Math.min(...ranges)];
  const name = ["red", "green", "blue"][ranges.indexOf(most)];
  return least < most / 2 && channels.some((channel) => channel.name === name) ? name : "grey";
}
