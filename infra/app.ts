/** The CDK app that `deno task deploy` runs. */
import { messageOf, SectileError } from "../lib/errors.ts";
import { decodeText } from "../lib/text/decode.ts";
import { parseJson, validate } from "../lib/json.ts";
import { settingsSchema } from "./settings.ts";
import { sectileApp } from "./stack.ts";

const file = Deno.env.get("SECTILE_DEPLOY") ?? "sectile.deploy.json";
try {
  const bytes = await Deno.readFile(file).catch(() => {
    throw new SectileError(file, "there is no such file. docs/deployment.md says what goes in it.");
  });
  const settings = validate(settingsSchema, parseJson(decodeText(bytes, file), file), file);
  sectileApp(settings, "dist/lambda.zip").synth();
} catch (error) {
  console.error(messageOf(error));
  Deno.exit(1);
}
