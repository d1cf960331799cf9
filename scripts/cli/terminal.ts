export const EXIT = { ok: 0, failed: 1, usage: 2, partial: 3, interrupted: 130 } as const;

export class UsageError extends Error {}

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

/** Aborts at Ctrl-C or a request to terminate. A second one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const stop = (): void =>
    controller.signal.aborted ? Deno.exit(EXIT.interrupted) : controller.abort();
  Deno.addSignalListener("SIGINT", stop);
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", stop);
  return controller.signal;
}

/** A one-line progress bar on standard error, if that is a terminal. */
export class ProgressBar implements Disposable {
  readonly #visible = Deno.stderr.isTerminal();

  show(done: number, total: number, note: string): void {
    if (!this.#visible) return;
    const filled = Math.round(24 * done / (total || 1));
    const line = `${"█".repeat(filled)}${"░".repeat(24 - filled)} ${done}/${total} ${
      printable(note)
    }`;
    this.#draw(line.slice(0, (Deno.consoleSize().columns || 80) - 1));
  }

  #draw(line: string): void {
    Deno.stderr.writeSync(new TextEncoder().encode(`\r${line}\x1b[K`));
  }

  [Symbol.dispose](): void {
    if (this.#visible) this.#draw("");
  }
}
