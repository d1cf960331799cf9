/** fauxqs on loopback, with a delay added to each request. It prints its address. */
import { buildApp } from "fauxqs";
import { setTimeout as sleep } from "node:timers/promises";

const delayMs = Number(Deno.args[0]);
const app = buildApp({ logger: false });
if (delayMs) app.addHook("onRequest", () => sleep(delayMs));
console.log(await app.listen({ host: "127.0.0.1", port: 0 }));
