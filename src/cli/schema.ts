import { printSchema } from "graphql";
import { openSchema } from "../graphql/open-schema.js";
import { inspect } from "./inspect.js";
import type { SourceArguments } from "./load-config.js";

export function schemaCommand(source: SourceArguments & { readonly live?: boolean }): Promise<void> {
  return inspect(source, (engine, settings) => {
    const live = settings.live ?? source.live;
    console.log(printSchema(openSchema({ ...engine, writable: settings.writable }, { ...settings, live }).schema));
  });
}
