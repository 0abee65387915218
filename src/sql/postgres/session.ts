import { LRUCache } from "lru-cache";
import pg from "pg";
import type { Meter } from "../compile/query.js";
import { requestCancel } from "./cancel.js";
import { Exchange, type Outcome, type Step } from "./exchange.js";
import { type ServerStatement, unnamed } from "./statements.js";
import type { Address } from "./url.js";

/** Values are read as text, so their spelling must not depend on the server. JIT takes longer than it saves. */
const SETTINGS = {
  TimeZone: "UTC",
  DateStyle: "ISO",
  IntervalStyle: "postgres",
  bytea_output: "hex",
  extra_float_digits: "1",
  standard_conforming_strings: "on",
  jit: "off",
};
const FIXED_SETTINGS = new Set(
  [...Object.keys(SETTINGS), "role", "session_authorization"].map((it) => it.toLowerCase()),
);
const MOST_PREPARED = 200;
const MOST_PREPARED_CHARACTERS = 500_000;
const CANCEL_EVERY_MS = 250;
const CANCEL_PATIENCE_MS = 2_000;
const CLOSE_PATIENCE_MS = 1_000;

export function plainStep(text: string): Step {
  return { statement: unnamed(text), params: [] };
}

/** Whether Ambo depends on the setting's value. */
export function isFixedSetting(name: string): boolean {
  return FIXED_SETTINGS.has(name.toLowerCase());
}

function settingsStep({ statementMs }: Address, local: boolean): Step {
  const settings = Object.entries({ ...SETTINGS, ...(statementMs && { statement_timeout: statementMs }) });
  return plainStep(
    `select ${settings.map(([name, value]) => `set_config('${name}', '${value}', ${local})`).join(", ")}`,
  );
}

const ROLLBACK = plainStep("rollback");
/** Stops the statements of a gateway that was killed. Servers on some systems refuse it, which does no harm. */
const WATCH_CLIENT = plainStep("set client_connection_check_interval = 1000");

interface SessionOptions {
  readonly address: Address;
  readonly connectMs: number;
  /** False behind a transaction pooler, where nothing outlives a transaction. */
  readonly keepsState: boolean;
}

/** One connection to a server, with the statements prepared on it. It runs one exchange at a time. */
export class Session {
  readonly client: pg.Client;
  readonly keepsState: boolean;
  /** What each transaction must run first. */
  readonly preamble: readonly Step[];
  /** Settles when the socket has closed. */
  readonly ended: Promise<void>;
  alive = true;
  /** The latest position that the server was seen to have reached. */
  reached = 0n;
  /** A commit stopped waiting for its synchronous standby, which the server only warns of. */
  unconfirmed = false;
  /** It may finish what it is doing, and is then replaced. */
  retired = false;
  private readonly settings: Step;
  private closing: string[] = [];
  private readonly prepared = new LRUCache<string, ServerStatement>({
    max: MOST_PREPARED,
    maxSize: MOST_PREPARED_CHARACTERS,
    sizeCalculation: (statement) => statement.text.length,
    dispose: (_, name) => this.closing.push(name),
    noDisposeOnSet: true,
  });

  constructor({ address, connectMs, keepsState }: SessionOptions) {
    this.keepsState = keepsState;
    this.settings = settingsStep(address, !keepsState);
    this.preamble = keepsState ? [] : [this.settings];
    this.client = new pg.Client({
      connectionString: address.url,
      connectionTimeoutMillis: connectMs,
      fallback_application_name: "ambo",
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    this.client.on("error", () => this.destroy());
    this.client.on("notice", ({ routine }) => {
      this.unconfirmed ||= routine === "SyncRepWaitForLSN";
    });
    this.ended = new Promise((resolve) => this.client.once("end", resolve));
  }

  async open(): Promise<void> {
    try {
      await this.client.connect();
      if (!this.keepsState) return;
      const { error } = await this.send([this.settings]);
      if (error) throw error;
      await this.send([WATCH_CLIENT]);
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /**
   * As `send`. The socket is what is measured, since the driver would buffer one huge row whole. The only way to
   * stop the rest from coming is to end the session, and the outcome's error is then the meter's.
   */
  async sendMetered(steps: readonly Step[], meter: Meter): Promise<Outcome> {
    const { stream } = this.client.connection;
    let refusal: Error | undefined;
    const measure = (chunk: Buffer): void => {
      try {
        meter(chunk.length);
      } catch (error) {
        refusal ??= error as Error;
        this.destroy();
      }
    };
    stream.prependListener("data", measure);
    const outcome = await this.send(steps);
    stream.off("data", measure);
    return refusal ? { results: [], error: refusal } : outcome;
  }

  /** Never rejects. */
  send(steps: readonly Step[]): Promise<Outcome> {
    const parsing = new Set<ServerStatement>();
    const { closing } = this;
    this.closing = [];
    for (const { statement } of steps) {
      if (statement.name && this.prepared.get(statement.name)) continue;
      parsing.add(statement);
      if (statement.name) closing.push(statement.name);
    }
    return new Promise((resolve) => {
      const settle = (outcome: Outcome): void => {
        for (const statement of parsing) {
          if (!statement.name) continue;
          // After a failure, there is no telling whether the server holds it.
          if (outcome.error) this.closing.push(statement.name);
          else this.prepared.set(statement.name, statement);
        }
        resolve(outcome);
      };
      this.client.query(new Exchange({ closing, steps, parsing }, settle));
    });
  }

  /** A session that cannot roll back is ended, which has the same effect. */
  async rollBack(): Promise<void> {
    if (!this.alive) return;
    const giveUp = setTimeout(() => this.destroy(), CANCEL_PATIENCE_MS);
    if ((await this.send([ROLLBACK])).error) this.destroy();
    clearTimeout(giveUp);
  }

  /** For start-up and tools. Runs in a transaction of its own, and fails with the driver's error. */
  async rows(text: string, params: readonly string[] = []): Promise<(string | null)[][]> {
    const { results, error } = await this.send([...this.preamble, { statement: unnamed(text), params }]);
    if (error) throw error;
    return results.at(-1)?.rows ?? [];
  }

  /** As `rows`, with each row as an object of JSON values. */
  async objects<Row>(text: string, params: readonly string[] = []): Promise<Row[]> {
    const rows = await this.rows(`select to_json(found) from (${text}) found`, params);
    return rows.map(([json]) => JSON.parse(json as string) as Row);
  }

  forgetStatements(): void {
    this.prepared.clear();
  }

  /**
   * Stops the running statement, and says whether the server answered. A late cancel could hit the next
   * statement, so the session ends too.
   */
  async interrupt(running: Promise<unknown>): Promise<boolean> {
    this.alive = false;
    let answered = true;
    requestCancel(this.client);
    // The server ignores a cancel that arrives before the statement has started.
    const repeat = setInterval(() => requestCancel(this.client), CANCEL_EVERY_MS);
    const giveUp = setTimeout(() => {
      answered = false;
      this.destroy();
    }, CANCEL_PATIENCE_MS);
    await running;
    clearInterval(repeat);
    clearTimeout(giveUp);
    await this.close();
    return answered;
  }

  async close(): Promise<void> {
    this.alive = false;
    const giveUp = setTimeout(() => this.destroy(), CLOSE_PATIENCE_MS);
    await this.client.end();
    clearTimeout(giveUp);
  }

  destroy(): void {
    this.alive = false;
    this.client.connection.stream.destroy();
  }
}
