import type { Server } from "node:http";
import type { GraphQLSchema } from "graphql";
import { Deadline } from "./common/deadline.js";
import { type AmboError, SetupError } from "./common/errors.js";
import { createLogger } from "./common/log.js";
import type { GatewayConfig } from "./config/config.js";
import { readSettings, type Settings } from "./config/settings.js";
import { descriptionApi } from "./getoption/describe.js";
import { getOptionFailure } from "./getoption/envelope.js";
import { getOptionApi } from "./getoption/route.js";
import { type Translation, translateOption } from "./getoption/translate/translate.js";
import { Apollo } from "./graphql/apollo/apollo.js";
import { graphqlFailure } from "./graphql/apollo/client-error.js";
import { GraphqlRoute } from "./graphql/route.js";
import { createAuthenticator } from "./http/authenticate.js";
import type { Site } from "./http/exchange.js";
import { workbenchGuard } from "./http/guards.js";
import { createHandler, type Handler } from "./http/handler.js";
import type { Siblings } from "./http/metrics.js";
import { Pipeline } from "./http/pipeline.js";
import { hangUp, type Listening, type ListenOptions, listen, stopAccepting } from "./http/server.js";
import { createUpgrade, type UpgradeListener } from "./http/upgrade.js";
import { Live } from "./live/live.js";
import { type Loaded, Models } from "./models.js";
import { openDatabaseOf, openStoresOf, readEngine } from "./open-engine.js";
import type { UnitOfWork } from "./repository/repository.js";
import type { AnySchema } from "./repository/types.js";
import { unitOfWorkOver } from "./repository/unit-of-work.js";
import type { Stores } from "./stores/commit/stores.js";
import { Work } from "./unit-of-work/work.js";
import { workbenchRoute } from "./workbench/route.js";

export interface Gateway<Schema = AnySchema> {
  /** For printing and for tools. Operations run through `handler`. A reload replaces it. */
  readonly schema: GraphQLSchema;
  /** Serves every route, relative to wherever it is mounted. */
  readonly handler: Handler;
  /** Serves WebSockets on a server that mounts `handler`: `server.on("upgrade", gateway.upgrade)`. */
  readonly upgrade: UpgradeListener;
  listen(options?: ListenOptions): Promise<Listening>;
  /** Runs `use` in a unit of work of its own, as the system. It commits if `use` returns, and rolls back if it throws. */
  unitOfWork<T>(use: (work: UnitOfWork<Schema>) => T | PromiseLike<T>): Promise<T>;
  /** A GetOption request as a GraphQL operation. `resource` is what follows `/api/`; `option` is text or an object. */
  translate(resource: string, option?: unknown): Translation;
  /** Reads the model again, with no request dropped. Where that fails, it keeps the old one, logs why and gives false. */
  reload(): Promise<boolean>;
  /** Refuses new requests, lets running ones and units of work finish, then closes the server and the database. */
  close(): Promise<void>;
}

export function createGateway<Schema extends AnySchema = AnySchema>(
  config: GatewayConfig<Schema>,
): Promise<Gateway<Schema>> {
  return openGateway(config);
}

/** `siblings` is for a worker of the `ambo` command. */
export async function openGateway<Schema extends AnySchema>(
  config: GatewayConfig<Schema>,
  siblings?: Siblings,
): Promise<Gateway<Schema>> {
  const settings = readSettings(config);
  const log = createLogger(settings.log);
  const database = await openDatabaseOf(settings, log);
  let stores: Stores | undefined;
  const closeData = async (): Promise<void> => {
    try {
      await stores?.close();
    } finally {
      await database.close();
    }
  };
  try {
    const mark = settings.watch ? await database.schemaMark() : undefined;
    const { engine } = await readEngine(database, settings, log);
    stores = await openStoresOf(engine, settings);
    const models = new Models(engine, settings, stores);
    const pipeline = new Pipeline(settings, await createAuthenticator(settings, log), siblings);
    const gateway = await serve<Schema>(models, pipeline, settings, closeData);
    if (mark !== undefined) models.watch(mark);
    return gateway;
  } catch (error) {
    await closeData();
    throw error;
  }
}

async function serve<Schema>(
  models: Models,
  pipeline: Pipeline,
  settings: Settings,
  closeData: () => Promise<void>,
): Promise<Gateway<Schema>> {
  const { drain } = pipeline;
  const apollo = new Apollo(models.current.served, settings);
  const hasSubscriptions = apollo.served.types.schema.getSubscriptionType();
  const live = hasSubscriptions ? new Live(pipeline, () => models.current.engine, settings) : undefined;
  const graphql = new GraphqlRoute(apollo, live);
  const sockets = await graphql.sockets();
  await apollo.start();

  const siteOf = ({ engine, served, allowList }: Loaded): Site => ({
    engine,
    apis: [graphql, descriptionApi(engine, settings), getOptionApi(allowList, settings.live && live)],
    pages: [workbenchRoute(engine, served.types.schema, workbenchGuard(settings), settings)],
    failure: graphql.failure,
  });
  let site = siteOf(models.current);
  models.onCommit = () => live?.queries.changes.announce();
  models.onReload = (loaded) => {
    site = siteOf(loaded);
    apollo.serve(loaded.served);
    live?.queries.changes.announce();
  };
  const handler = createHandler(pipeline, () => site);
  const upgrade = createUpgrade(pipeline, sockets, inBothProtocols);
  const servers: Server[] = [];
  let closing: Promise<void> | undefined;

  return {
    get schema() {
      return models.current.served.types.schema;
    },
    handler,
    upgrade,
    async listen(options = {}) {
      if (closing) throw new SetupError("The gateway has closed. Create another.");
      const { server, url, port } = await listen(handler, settings, options, inBothProtocols);
      if (sockets) server.on("upgrade", upgrade);
      servers.push(server);
      return { url, port };
    },
    unitOfWork(use) {
      const { engine, additions } = models.current;
      const options = { write: engine.writable, deadline: new Deadline(Number.POSITIVE_INFINITY), caller: undefined };
      return drain.during(() =>
        Work.run(engine, options, async (work) => use(unitOfWorkOver(work, undefined, additions))),
      );
    },
    translate(resource, option) {
      const { engine, served } = models.current;
      return translateOption({ ...engine, schema: served.types.schema }, resource, option);
    },
    reload: () => models.reload(),
    close() {
      closing ??= (async () => {
        for (const server of servers) stopAccepting(server);
        await Promise.all([drain.finishWork(), models.close()]);
        live?.close();
        await drain.finishResponses(settings.limits.timeoutMs);
        await Promise.all(servers.map(hangUp));
        await apollo.stop().finally(closeData);
      })();
      return closing;
    },
  };
}

/** For a refusal that comes before any route is known. */
function inBothProtocols(refusal: AmboError): object {
  return { ...graphqlFailure(refusal), ...getOptionFailure(refusal) };
}
