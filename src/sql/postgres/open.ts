import { SetupError } from "../../common/errors.js";
import type { Database, DatabaseOptions } from "../driver/database.js";
import { readCatalogue } from "./catalogue.js";
import { PostgresConnection } from "./connection.js";
import { postgresDialect } from "./dialect.js";
import { drizzleTable } from "./drizzle.js";
import { type Constraints, startUpError } from "./errors.js";
import { readFunctions } from "./functions.js";
import { applyIndex, missingIndexes, warnOfMissingSearchIndexes } from "./indexes.js";
import { marksOf } from "./marks.js";
import { REACHED_BY_PRIMARY, readPosition, writePosition } from "./position.js";
import { checkRoles, warnOfBypassedPolicies } from "./role-checks.js";
import { Router } from "./router.js";
import { Acting, rolesOf } from "./row-security.js";
import { Server } from "./server.js";
import type { Session } from "./session.js";
import { isRefusal } from "./states.js";
import { readAddress } from "./url.js";

const OLDEST_VERSION = 140_000;
const FACTS = `select current_setting('server_version_num')::int as version, pg_is_in_recovery() as "isStandby",
  current_setting('server_encoding') as encoding, current_database() as name`;

interface Facts {
  readonly version: number;
  readonly isStandby: boolean;
  readonly encoding: string;
  readonly name: string;
}

/** Opens the primary and its replicas. The primary must be up; a replica that is down is left out until it answers. */
export async function openPostgres(url: string, options: DatabaseOptions): Promise<Database> {
  const primary = new Server(readAddress(url, "database"), options);
  const replicas = options.replicas.map((replica, at) => new Server(readAddress(replica, `replicas.${at}`), options));
  const router = new Router(primary, replicas, options);
  let facts: Facts;
  try {
    const session = await primary.openSession().catch((error) => {
      throw startUpError(primary.label, error);
    });
    facts = await checkPrimary(session, primary.label, options).finally(() => session.close());
    await Promise.all(replicas.map((replica) => checkReplica(replica, facts, router, options)));
  } catch (error) {
    await router.close();
    throw error;
  }
  const dialect = postgresDialect(facts.version);
  const { rowSecurity, schemas } = options.postgres;
  const reach = { schemas, roles: [null, ...rolesOf(rowSecurity)] };
  let constraints: Constraints = new Map();

  return {
    dialect,
    label: primary.label,
    rowSecurity: rowSecurity !== undefined,
    async readCatalogue() {
      const found = await briefly(primary, (session) => readCatalogue(session, reach, options.warn));
      constraints = found.constraints;
      return found.catalogue;
    },
    readFunctions: (names) => briefly(primary, (session) => readFunctions(session, names, reach)),
    prepare: (model) =>
      briefly(primary, async (session) => {
        await warnOfMissingSearchIndexes(session, model, options.warn);
        await warnOfBypassedPolicies(session, model, rowSecurity, options.warn);
      }),
    ping: (deadline) => router.ping(deadline),
    ...marksOf(primary.monitor, schemas),
    ...(replicas.length > 0 && {
      currentPosition: async () => writePosition(await primary.monitor.ask(REACHED_BY_PRIMARY)),
    }),
    drizzleTable,
    indexStatements: (model) => briefly(primary, (session) => missingIndexes(session, dialect, model)),
    applyIndex: (plan) => briefly(primary, (session) => applyIndex(session, plan)),
    async connect(wish) {
      const { write, deadline, position, caller } = wish;
      const wanted = readPosition(position);
      // A write sees all that the primary has, and its answer gives the client a position that exists.
      const place = write ? 0n : wanted;
      const lease = await router.lease({ primaryOnly: write, deadline, position: place });
      const acting = rowSecurity && caller && new Acting(rowSecurity, caller);
      return new PostgresConnection({ options: wish, place, router, constraints, acting }, lease);
    },
    close: () => router.close(),
  };
}

async function briefly<T>(server: Server, use: (session: Session) => Promise<T>): Promise<T> {
  const session = await server.openSession();
  try {
    return await use(session);
  } finally {
    await session.close();
  }
}

async function factsOf(session: Session): Promise<Facts> {
  return (await session.objects<Facts>(FACTS))[0] as Facts;
}

async function checkPrimary(session: Session, label: string, options: DatabaseOptions): Promise<Facts> {
  const { writable, postgres, warn } = options;
  const facts = await factsOf(session);
  if (facts.version < OLDEST_VERSION) {
    throw new SetupError(`${label} runs PostgreSQL ${Math.floor(facts.version / 10_000)}. Ambo needs 14 or later.`);
  }
  if (writable && facts.isStandby) {
    throw new SetupError(
      `${label} is a standby, which takes no writes. Give the primary's URL, and list this one in replicas.`,
    );
  }
  if (facts.encoding !== "UTF8") {
    warn(`${label} is encoded in ${facts.encoding}, not UTF8, so a text search may be refused or may not ignore case.`);
  }
  if (postgres.rowSecurity) await checkRoles(session, postgres.rowSecurity, facts.version, warn);
  return facts;
}

async function checkReplica(replica: Server, primary: Facts, router: Router, { warn }: DatabaseOptions): Promise<void> {
  let facts: Facts;
  try {
    facts = await briefly(replica, factsOf);
  } catch (error) {
    if (isRefusal(error)) throw startUpError(replica.label, error);
    return router.reportFailure(replica, error);
  }
  if (facts.name !== primary.name) {
    throw new SetupError(`replicas: ${replica.label} names another database than the primary's, "${primary.name}".`);
  }
  if (!facts.isStandby) {
    warn(`The replica ${replica.label} is not a streaming standby, so it serves no request that has an Ambo-Position.`);
  }
}
