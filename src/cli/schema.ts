import { printSchema } from "graphql";
import { openApiDocument } from "../getoption/openapi.js";
import { openSchema } from "../graphql/open-schema.js";
import { inspect } from "./inspect.js";
import type { SourceArguments } from "./load-config.js";

export function schemaCommand(
  source: SourceArguments & { readonly live?: boolean; readonly openapi?: boolean },
): Promise<void> {
  return inspect(source, (engine, settings) => {
    if (source.openapi) return console.log(JSON.stringify(openApiDocument(engine, settings), null, 2));
    const live = settings.live ?? source.live;
    const { schema, subgraphSdl } = openSchema({ ...engine, writable: settings.writable }, { ...settings, live });
    console.log(subgraphSdl ?? printSchema(schema));
  });
}
