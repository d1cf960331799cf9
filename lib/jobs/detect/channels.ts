/** What each cell is measured in: every channel of an image, and the stains that the job names. */
import type { MeasuredImage } from "../../cells/measure.ts";
import { signalOf } from "../../detect/signal.ts";
import { formatOfWhole } from "../../image/bands.ts";
import { channelsIn, findChannel, plainName } from "../../image/channels.ts";
import { firstFormat, type Image, type PixelFormat } from "../../image/image.ts";
import { Scratch } from "../../image/samples.ts";
import { rowReader } from "../../image/values.ts";
import { signalName } from "../../stain/stains.ts";

export interface Channels {
  names: string[];
  readers: MeasuredImage["readers"];
  /** Each named signal's place among them. */
  places: Map<string, number>;
  /** What each named signal is in this file, such as "GFP, 16 bits". */
  meanings: Map<string, string>;
  /** For bands that begin below the top. */
  format?: PixelFormat;
  doubts: string[];
}

export async function channelsOf(
  image: Image,
  { signals, stains }: { signals: string[]; stains?: string },
): Promise<Channels> {
  const file = image.location;
  const whole = await formatOfWhole(image, file);
  const format = whole ?? await firstFormat(image);
  const own = channelsIn(format);
  const channels: Channels = {
    names: own.map(({ name }) => name),
    readers: own.map(({ source }) => (band) => rowReader(band, source, file)),
    places: new Map(),
    meanings: new Map(),
    format: whole,
    doubts: [],
  };
  for (const detect of signals) {
    // Stain vectors do not keep a marker from naming a channel.
    const isChannel = own.some(({ name }) => name === plainName(detect));
    const signal = signalOf({ detect, stains: isChannel ? undefined : stains }, format, file);
    const source = signal.format && JSON.stringify(findChannel(format, detect, file).source);
    const name = plainName(signalName(detect));
    let place = source
      ? own.findIndex((channel) => JSON.stringify(channel.source) === source)
      : channels.names.indexOf(name, own.length);
    if (place < 0) {
      const scratch = new Scratch();
      place = channels.names.push(channels.names.includes(name) ? `${name}_density` : name) - 1;
      channels.readers.push((band) => signal.reader(band, scratch));
    }
    channels.places.set(detect, place);
    const meaning = [signal.channel?.toLowerCase(), signal.bits && `${signal.bits} bits`];
    channels.meanings.set(detect, meaning.filter(Boolean).join(", "));
    if (signal.doubt) channels.doubts.push(signal.doubt);
  }
  return channels;
}
