import type { Server } from "node:http";
import type { GraphQLSchema } from "graphql";
import { Deadline } from "./common/deadline.js";
import { SetupError } from "./common/errors.js";
import { createLogger } from "./common/log.js";
import type { GatewayConfig } from "./config/config.js";
import { readSettings, type Settings } from "./config/settings.js";
import { getOptionApi, getOptionFailure } from "./getoption/route.js";
import { type Translation, translateOption } from "./getoption/translate/translate.js";
import { AllowList } from "./graphql/allow-list.js";
import { Apollo } from "./graphql/apollo/apollo.js";
import { Served } from "./graphql/apollo/served.js";
import { openSchema } from "./graphql/open-schema.js";
import { graphqlApi, graphqlFailure } from "./graphql/route.js";
import { createAuthenticator } from "./http/authenticate.js";
import { Drain } from "./http/drain.js";
import type { Site } from "./http/exchange.js";
import { workbenchGuard } from "./http/guards.js";
import { createHandler, type Handler } from "./http/handler.js";
import { hangUp, type Listening, type ListenOptions, listen, stopAccepting } from "./http/server.js";
import { openEngine, openStoresOf, repositoriesOf } from "./open-engine.js";
import type { UnitOfWork } from "./repository/repository.js";
import type { AnySchema } from "./repository/types.js";
import { type Additions, unitOfWorkOver } from "./repository/unit-of-work.js";
import type { Stores } from "./stores/commit/stores.js";
import type { Engine } from "./unit-of-work/engine.js";
import { Work } from "./unit-of-work/work.js";
import { workbenchRoute } from "./workbench/route.js";

export interface Gateway<Schema = AnySchema> {
  /** For printing and for tools. Operations run through `handler`. */
  readonly schema: GraphQLSchema;
  /** Serves every route, relative to wherever it is mounted. */
  readonly handler: Handler;
  listen(options?: ListenOptions): Promise<Listening>;
  /** Runs `use` in a unit of work of its own, as the system. It commits if `use` returns, and rolls back if it throws. */
  unitOfWork<T>(use: (work: UnitOfWork<Schema>) => T | PromiseLike<T>): Promise<T>;
  /** A GetOption request as a GraphQL operation. `resource` is what follows `/api/`; `option` is text or an object. */
  translate(resource: string, option?: unknown): Translation;
  /** Refuses new requests, lets running ones and units of work finish, then closes the server and the database. */
  close(): Promise<void>;
}

export async function createGateway<Schema extends AnySchema = AnySchema>(
  config: GatewayConfig<Schema>,
): Promise<Gateway<Schema>> {
  const settings = readSettings(config);
  const engine = await openEngine(settings, createLogger(settings.log));
  let stores: Stores | undefined;
  const closeData = async (): Promise<void> => {
    try {
      await stores?.close();
    } finally {
      await engine.database.close();
    }
  };
  try {
    const repositories = repositoriesOf(engine, settings);
    stores = await openStoresOf(engine, settings);
    return await serve(engine, { repositories, stores }, settings, closeData);
  } catch (error) {
    await closeData();
    throw error;
  }
}

async function serve<Schema>(
  engine: Engine,
  additions: Additions,
  settings: Settings,
  closeData: () => Promise<void>,
): Promise<Gateway<Schema>> {
  const types = openSchema(engine, settings, additions);
  const allowList = settings.persistedOperations && new AllowList(engine, types.schema, settings.persistedOperations);
  const authenticate = await createAuthenticator(settings, engine.log);
  const apollo = new Apollo(new Served(engine, types, allowList), settings);
  await apollo.start();
  const drain = new Drain();
  const graphql = graphqlApi(apollo);
  const site: Site = {
    engine,
    apis: [graphql, getOptionApi(allowList)],
    pages: [workbenchRoute(engine, types.schema, workbenchGuard(settings))],
    failure: graphql.failure,
  };
  const handler = createHandler(settings, { site: () => site, authenticate, drain });
  const servers: Server[] = [];
  let closing: Promise<void> | undefined;

  return {
    schema: types.schema,
    handler,
    async listen(options = {}) {
      if (closing) throw new SetupError("The gateway has closed. Create another.");
      const { server, url, port } = await listen(handler, settings, options, (refusal) => ({
        ...graphqlFailure(refusal),
        ...getOptionFailure(refusal),
      }));
      servers.push(server);
      return { url, port };
    },
    unitOfWork(use) {
      const options = { write: engine.writable, deadline: new Deadline(Number.POSITIVE_INFINITY), caller: undefined };
      return drain.during(() =>
        Work.run(engine, options, async (work) => use(unitOfWorkOver(work, undefined, additions))),
      );
    },
    translate: (resource, option) => translateOption({ ...engine, schema: types.schema }, resource, option),
    close() {
      closing ??= (async () => {
        for (const server of servers) stopAccepting(server);
        await drain.finish(settings.limits.timeoutMs);
        await Promise.all(servers.map(hangUp));
        await apollo.stop().finally(closeData);
      })();
      return closing;
    },
  };
}
