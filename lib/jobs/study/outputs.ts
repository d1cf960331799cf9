import { latin1, utf8, viewOf } from "../../bytes.ts";
import type { Publication } from "../../engine/publish/publication.ts";
import { SectileError } from "../../errors.ts";
import { type File, fileOf, readHead } from "../../store/file.ts";
import type { Entry, Store } from "../../store/store.ts";
import { FIXED_TIME } from "../../store/zip-write.ts";
import { readMember, readZip } from "../../store/zip.ts";
import { csvText, type Sheet } from "../../text/csv.ts";
import { writeXlsx } from "../../text/xlsx.ts";

const HEADERS = new Map([
  ["combined.csv", "subject;group;idx;name;region_area;"],
  ["groups.csv", "group;idx;name;measure;n;mean;sd;sem\n"],
]);

/** A workbook that a spreadsheet has saved again no longer has Sectile's fixed time. */
async function isOwnWorkbook(file: File): Promise<boolean> {
  const head = await readHead(file, 14);
  if (head.length < 14 || viewOf(head).getUint32(10, true) !== FIXED_TIME) return false;
  const index = (await readZip(file)).get("xl/workbook.xml");
  return index !== undefined && /"Subjects".*"Groups"/s.test(latin1(await readMember(index)));
}

/** Version 0.1 kept no record of these files, so they are known by their content. */
async function isOwn(file: File, path: string): Promise<boolean> {
  const header = HEADERS.get(path);
  try {
    return header
      ? latin1(await readHead(file, header.length)) === header
      : await isOwnWorkbook(file);
  } catch (error) {
    if (error instanceof SectileError) return false;
    throw error;
  }
}

export function studyPublication(
  store: Store,
  out: string,
  { subjects, groups, inputs }: { subjects: Sheet; groups: Sheet; inputs: Entry[] },
): Publication {
  return {
    out,
    owner: "combine",
    inputs,
    outputs: [
      { path: "combined.csv", body: () => utf8(csvText(subjects)) },
      { path: "groups.csv", body: () => utf8(csvText(groups)) },
      { path: "combined.xlsx", body: () => writeXlsx({ Subjects: subjects, Groups: groups }) },
    ],
    recognise: (entry, path) => isOwn(fileOf(store, entry), path),
  };
}
