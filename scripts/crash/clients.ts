import { setTimeout as sleep } from "node:timers/promises";
import { times } from "../support/figures.js";
import type { Json } from "../support/http.js";
import type { Answers } from "./books.js";
import type { Victim } from "./victims.js";

const CLIENTS = 4;
const PATIENCE_MS = 60_000;
const MOST_REFUSALS = 100;
/** Fair refusals: a race for an account on PostgreSQL, or a long wait for a lock. */
const CONTENTION = ["CONFLICT", "UNAVAILABLE", "TIMEOUT"];
const TRANSFER = `mutation ($id: Int!, $source: Int!, $target: Int!, $amount: Int!) {
  transfer(id: $id, source: $source, target: $target, amount: $amount) }`;

export interface Order {
  readonly source: number;
  readonly target: number;
  readonly amount: number;
}

interface Transfer {
  readonly variables: Order & { readonly id: number };
  refusals: number;
}

export interface Sending {
  /** Rejects unless the server acknowledges a transfer, and soon. */
  readonly acknowledging: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** Sends transfers and notes their answers. One in eight is made to fail at the main commit. */
export class Clients {
  readonly answers: Answers = { acknowledged: [], refused: [] };
  replayed = 0;
  sent = 0;
  readonly #unsettled: Transfer[] = [];

  /** With `retries`, each transfer carries an idempotency key, and is sent until it has a final answer. */
  constructor(
    readonly orders: readonly Order[],
    readonly retries: boolean,
  ) {}

  /** Sends until `stop`, or until the server is killed. */
  start(server: Victim): Sending {
    let stopped = false;
    let onAcknowledged: (value?: unknown) => void;
    const acknowledged = new Promise((resolve) => {
      onAcknowledged = resolve;
    });
    const client = async (): Promise<void> => {
      while (!stopped && !server.wasKilled()) {
        if (await this.#send(server, this.#unsettled.shift() ?? this.#next())) onAcknowledged();
      }
    };
    const clients = Promise.all(times(CLIENTS, client));
    const tooLong = sleep(PATIENCE_MS, undefined, { ref: false }).then(() => {
      throw new Error(`The server acknowledged no transfer in ${PATIENCE_MS} ms.\n${server.log()}`);
    });
    return {
      acknowledging: Promise.race([acknowledged, clients, tooLong]),
      stop() {
        stopped = true;
        return clients;
      },
    };
  }

  /** Retries whatever still has no final answer. */
  async settle(server: Victim): Promise<void> {
    for (let transfer = this.#unsettled.shift(); transfer; transfer = this.#unsettled.shift())
      await this.#send(server, transfer);
  }

  #next(): Transfer {
    const order = this.orders[++this.sent % this.orders.length] as Order;
    return { variables: { ...order, id: this.sent % 8 === 0 ? -this.sent : this.sent }, refusals: 0 };
  }

  /** Whether the transfer was acknowledged. */
  async #send(server: Victim, transfer: Transfer): Promise<boolean> {
    const { id } = transfer.variables;
    const answer = await this.#post(server, transfer);
    const code = answer?.errors?.[0].extensions.code;
    if (id > 0 && answer?.data?.transfer === true) {
      this.answers.acknowledged.push(id);
      return true;
    }
    if (id < 0 && code === "CONSTRAINT_VIOLATION") this.answers.refused.push(id);
    else if (answer && (!CONTENTION.includes(code) || ++transfer.refusals > MOST_REFUSALS))
      throw new Error(`Transfer ${id} was answered with ${JSON.stringify(answer)}\n${server.log()}`);
    else if (this.retries) this.#unsettled.push(transfer);
    // A request that runs out of time during its commit may have been kept.
    else if (answer && code !== "TIMEOUT") this.answers.refused.push(id);
    return false;
  }

  /** The answer, or nothing where the kill came first. */
  async #post(server: Victim, { variables }: Transfer): Promise<Json> {
    try {
      const response = await fetch(`http://127.0.0.1:${server.port}/graphql`, {
        method: "POST",
        headers: {
          "content-type": "application/json",
          ...(this.retries && { "idempotency-key": `transfer${variables.id}` }),
        },
        body: JSON.stringify({ query: TRANSFER, variables }),
      });
      const answer = await response.json();
      if (response.headers.get("idempotent-replayed") === "true") this.replayed++;
      return answer;
    } catch (cause) {
      if (server.wasKilled()) return undefined;
      throw new Error(`Transfer ${variables.id} got no answer from a server that was not killed.\n${server.log()}`, {
        cause,
      });
    }
  }
}
