/** Which signal an image most likely has its label in. */
import { canBeRgb, channelsIn } from "../image/channels.ts";
import type { Level, PixelFormat } from "../image/image.ts";
import { colourReader } from "../slide/display.ts";
import { sampleGrid } from "../slide/render.ts";
import { percentile } from "../stain/matrix.ts";

const SAMPLES = { width: 256, height: 256 };
/** Glass is nearly white, and even a darkly stained section leaves some of it or lets light through. */
const BRIGHTFIELD = { percent: 60, least: 100 };
/** Of 255, between two of a pixel's colours. */
const COLOURED = 16;
/** Of the coloured pixels. */
const BROWN = 0.003;

function byStain([red, green, blue]: Float32Array[]): string {
  let [coloured, brown] = [0, 0];
  red.forEach((r, i) => {
    if (Math.max(r, green[i], blue[i]) - Math.min(r, green[i], blue[i]) < COLOURED) return;
    coloured++;
    // Eosin and blood are redder than blue too, but lack green.
    if (r - blue[i] >= COLOURED && blue[i] - green[i] < COLOURED / 4) brown++;
  });
  return !coloured ? "dark" : brown > BROWN * coloured ? "dab" : "haematoxylin";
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
  const darkest = colours[0].map((red, i) => Math.min(red, colours[1][i], colours[2][i]));
  if (percentile(darkest, BRIGHTFIELD.percent) >= BRIGHTFIELD.least) return byStain(colours);
  const ranges = colours.map((values) => percentile(values, 99.9) - percentile(values, 50));
  const [most, least] = [Math.max(...ranges), Math.min(...ranges)];
  const name = ["red", "green", "blue"][ranges.indexOf(most)];
  return least < most / 2 && channels.some((channel) => channel.name === name) ? name : "grey";
}
