import { buffer } from "node:stream/consumers";
import { type Translation, translateOption } from "../getoption/translate/translate.js";
import { openSchema } from "../graphql/open-schema.js";
import { inspect } from "./inspect.js";
import type { SourceArguments } from "./load-config.js";

interface TranslateArguments extends SourceArguments {
  readonly resource: string;
  /** The option's text, or `-` for standard input. */
  readonly option: string;
  readonly json?: boolean | undefined;
}

export async function translateCommand({ resource, option, json, ...source }: TranslateArguments): Promise<void> {
  const input = option === "-" ? await buffer(process.stdin) : option;
  const translation = await inspect(source, (engine, settings) =>
    translateOption({ ...engine, schema: openSchema(engine, settings).schema }, resource, input),
  );
  console.log(json ? JSON.stringify(translation, null, 2) : asDocument(translation));
}

/** The operation with its variables and notes as comments, so that the whole is a `.graphql` file. */
function asDocument({ query, variables, notes }: Translation): string {
  const shown = Object.keys(variables).length > 0 ? [`Variables:\n${JSON.stringify(variables, null, 2)}`] : [];
  const comments = [...shown, ...notes.map((note) => `Note: ${note}`)].map(
    (text) => `# ${text.replaceAll("\n", "\n# ")}`,
  );
  return [query, ...comments].join("\n\n");
}
