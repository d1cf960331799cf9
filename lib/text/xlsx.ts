import { Buffer } from "node:buffer";
import { viewOf } from "../bytes.ts";
import { blame } from "../errors.ts";
import { enforce } from "../limits.ts";
import { memoryFile } from "../store/file.ts";
import { FIXED_TIME } from "../store/zip-write.ts";
import { readZip, unpack } from "../store/zip.ts";
import type { Sheet } from "./csv.ts";

/** The cells of each sheet, as text. */
export async function readXlsx(bytes: Uint8Array, file: string): Promise<string[][][]> {
  // The library inflates without bounds, so each member is first held to its declared size.
  const members = [...(await readZip(memoryFile(file, bytes))).values()];
  enforce(
    "textFileBytes",
    members.reduce((sum, { size }) => sum + size, 0),
    file,
    "unpacked bytes",
  );
  for (const member of members) unpack(member, bytes.subarray(member.offset));
  const { default: read } = await import("read-excel-file/node");
  try {
    const sheets = await read(Buffer.from(bytes));
    return sheets.map(({ data }) =>
      data.map((row) => row.map((cell) => String(cell ?? "").normalize("NFC")))
    );
  } catch (error) {
    throw blame(file, "the workbook cannot be read", error);
  }
}

/** The same sheets must give the same bytes, and the library stamps each member with the time. */
async function withoutTimes(bytes: Uint8Array): Promise<Uint8Array> {
  const view = viewOf(bytes);
  for (const { offset, listedAt } of (await readZip(memoryFile("", bytes))).values()) {
    view.setUint32(offset + 10, FIXED_TIME, true);
    view.setUint32(listedAt + 12, FIXED_TIME, true);
  }
  return bytes;
}

/** A workbook of named sheets. Text is stored as text, so nothing in it can be a formula. */
export async function writeXlsx(sheets: Record<string, Sheet>): Promise<Uint8Array> {
  const { default: write } = await import("write-excel-file/node");
  const workbook = Object.entries(sheets).map(([sheet, { columns, rows }]) => ({
    sheet,
    stickyRowsCount: 1,
    columns: columns.map((name) => ({
      width: /name|image|reason/.test(name) ? 48 : name.length + 4,
    })),
    data: [
      columns.map((value) => ({ value, fontWeight: "bold" as const })),
      ...rows.map((row) => [...row]),
    ],
  }));
  return await withoutTimes(await write(workbook).toBuffer());
}
