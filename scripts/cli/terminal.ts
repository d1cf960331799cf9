import { printable } from "../../lib/text/terminal.ts";

export const EXIT = { ok: 0, failed: 1, usage: 2, partial: 3, interrupted: 130 } as const;

export class UsageError extends Error {}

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
