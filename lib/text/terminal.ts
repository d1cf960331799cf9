/** Names come from files, and must not be able to send commands to a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "�");
}

export function grouped(number: number): string {
  return String(Math.round(number)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Lines of aligned columns. Those listed in `right` are set flush right. */
export function aligned(rows: readonly string[][], right: number[] = []): string {
  const shown = rows.map((row) => row.map(printable));
  const widths = shown[0].map((_, i) => Math.max(...shown.map((row) => row[i].length)));
  return shown.map((row) =>
    row.map((cell, i) => right.includes(i) ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))
      .join("  ").trimEnd()
  ).map((line) => `  ${line}`).join("\n");
}
