const EXTENSIONS =
  /(\.(png|jpe?g|jp2|webp|bmp|tiff?|tf8|btf|ome|svs|czi|ndpi|dzip|dzi|zip|flat|seg|csv|tsv|txt))+$/i;

/** A file's name without folders, which may be Windows ones, and without known extensions. */
export function stemOf(path: string): string {
  return path.split(/[\\/]/).pop()!.normalize("NFC").replace(EXTENSIONS, "");
}

/** The section numbers that a name could mean, as in `_s005` or `s0120_…`. The last one counts. */
export function sectionNumbersIn(path: string): number[] {
  const stem = stemOf(path);
  for (const pattern of [/_s(\d+)/g, /(?:^|[\s._-])s(\d+)/gi]) {
    const numbers = [...stem.matchAll(pattern)].map((match) => Number(match[1]));
    if (numbers.length) return numbers;
  }
  return [];
}
