/** Whole-process time and memory on the real series, beside the NumPy baseline. */
import { aligned } from "../cli/terminal.ts";
import { compare } from "./measure.ts";
import { flagsFor, realJob, sectile, SHARED } from "./series.ts";

export async function benchSpeed(scratch: string): Promise<void> {
  const rows = [["Series", "Tool", "Seconds", "MB", "Times the baseline"]];
  for (const series of ["calbindin", "tta"]) {
    const job = flagsFor(realJob(series));
    const tools = Object.entries({
      "count.py": ["/usr/bin/python3", `${SHARED}/reference/count.py`, ...job],
      "Sectile": sectile(
        "quantify",
        ...job,
        "--out",
        `${scratch}/tables`,
        "--force",
        "--tables-only",
      ),
    });
    const results = await compare(tools.map(([, command]) => command), 3);
    results.forEach(({ seconds, megabytes }, i) => {
      const ratio = (results[0].seconds / seconds).toFixed(1);
      rows.push([series, tools[i][0], seconds.toFixed(2), megabytes.toFixed(0), ratio]);
    });
  }
  console.log(aligned(rows, [2, 3, 4]));
}
