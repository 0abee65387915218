import { createGateway } from "../../../dist/index.js";
import { exampleTables } from "../../support/example-data.mjs";

export async function start(database, settings) {
  const gateway = await createGateway({
    database,
    schema: await exampleTables(database),
    integers: "Int",
    ...settings,
  });
  return (await gateway.listen({ port: 0 })).port;
}
