import * as z from "zod";
import { isAtlasName } from "../../atlas/library.ts";
import { fingerprint } from "../../bytes.ts";
import { SectileError } from "../../errors.ts";
import { PATH_OPTIONS } from "../../job/options.ts";
import { parseOptions } from "../../job/parse-options.ts";
import { claim, end } from "../../job/run.ts";
import { tileFolderOf } from "../../image/dzi.ts";
import type { Manifest } from "../../report/manifest.ts";
import { folderOf, join, schemeOf } from "../../store/location.ts";
import { openStore, UNRESTRICTED } from "../../store/open.ts";
import { getStored } from "../../text/stored.ts";
import { newRun, ownerOf, saveJob } from "../jobs.ts";
import { type LocalServer, startLocal, USER } from "./server.ts";

const count = z.number();
const manifestSchema = z.looseObject({
  status: z.enum(["complete", "partial"]),
  options: z.record(z.string(), z.unknown()),
  atlas: z.looseObject({ midline: z.number() }),
  inputs: z.array(z.object({ location: z.string(), size: count, version: z.string() })),
  totals: z.looseObject({ objects: count, pixels: count }),
  sections: z.array(
    z.looseObject({ image: z.string(), status: z.enum(["done", "failed", "skipped"]) }),
  ),
  warnings: z.array(z.string()),
  files: z.array(z.string()),
});

export interface ViewSetup {
  results: string;
  port: number;
  atlases: string;
  originals?: string;
}

/** Serves a result folder as the one job of a local service, which may read that job's inputs alone. */
export async function startView(
  { results: out, port, atlases, originals }: ViewSetup,
): Promise<LocalServer> {
  const file = join(out, "manifest.json");
  const manifest = await getStored(openStore(UNRESTRICTED), file, manifestSchema) as
    | Manifest
    | undefined;
  if (!manifest) {
    throw new SectileError(
      out,
      "it has no manifest.json. Give the output folder of a finished job.",
    );
  }
  const options = parseOptions({ ...manifest.options, out, ...originals && { originals } }, file);
  const named = PATH_OPTIONS.flatMap((field) => options[field] ?? []).filter((path) =>
    !isAtlasName(path)
  );
  const atlasFolder = options.atlas && !isAtlasName(options.atlas) ? [folderOf(options.atlas)] : [];
  const shared = [
    ...named,
    ...atlasFolder,
    ...manifest.inputs.flatMap(({ location }) => [location, tileFolderOf(location)]),
  ];
  await using stack = new AsyncDisposableStack();
  const root = await Deno.makeTempDir();
  stack.defer(() => Deno.remove(root, { recursive: true }));
  const origins = shared.filter((path) => schemeOf(path)?.startsWith("http")).map((url) =>
    new URL(url).origin
  );
  const server = stack.use(
    await startLocal({
      root,
      port,
      atlases,
      origins,
      log(): void {},
      only: { buckets: [out], shared },
    }),
  );
  const { service } = server;
  const id = fingerprint(out);
  const run = newRun(service, id, options);
  await claim(service.store, run, { options, atlases });
  await end(service, run, { status: manifest.status, manifest });
  await saveJob(service, {
    id,
    owner: ownerOf(USER),
    createdAt: new Date().toISOString(),
    options,
    run,
  });
  const running = stack.move();
  return {
    service,
    url: `${server.url}/?job=${id}`,
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
