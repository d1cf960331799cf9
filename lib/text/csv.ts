export type Cell = string | number | null;

/** A table for output. */
export interface Sheet {
  columns: readonly string[];
  rows: readonly (readonly Cell[])[];
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvCell(cell: Cell): string {
  if (typeof cell !== "string") return cell === null ? "" : String(cell);
  const text = /^(\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell;
  // Where the list separator is a comma, Excel would begin a new cell at one that is not quoted.
  return /[;"\n\r]|[,\t]\s*[=+\-@]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Semicolons between cells, as in the reports of Nutil, WebNutil and PyNutil. */
export function csvText({ columns, rows }: Sheet): string {
  return [columns, ...rows].map((row) => `${row.map(csvCell).join(";")}\n`).join("");
}

/** Commas between cells, as pandas and R expect. */
export function plainCsvRow(row: readonly Cell[]): string {
  const cells = row.map(csvCell).map((text) => /^[^"].*,|^,/s.test(text) ? `"${text}"` : text);
  return `${cells.join(",")}\n`;
}
