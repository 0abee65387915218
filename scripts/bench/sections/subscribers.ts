import { setTimeout as sleep } from "node:timers/promises";
import WebSocket from "ws";
import { times } from "../../support/figures.js";

const OPENING_AT_ONCE = 100;
const PATIENCE_MS = 60_000;

export interface Subscription {
  readonly query: string;
  readonly variables?: object;
  readonly authorization?: string;
  /** Text that is in this subscriber's every answer, and in nobody's whose answer should differ. */
  readonly own: string;
}

/**
 * Subscribers on a WebSocket each. They speak graphql-transport-ws directly, and search an answer without
 * parsing it, since they share their cores with the server.
 */
export class Subscribers {
  readonly #sockets: WebSocket[] = [];
  #onAnswer: ((subscriber: number, text: string) => void) | undefined;
  #failure: Error | undefined;

  /** Resolves once each has had its first answer. */
  async open(port: number, subscriptions: readonly Subscription[]): Promise<void> {
    let next = 0;
    const openInTurn = async (): Promise<void> => {
      for (let at = next++; at < subscriptions.length; at = next++)
        await this.#subscribe(port, at, subscriptions[at] as Subscription);
    };
    await Promise.all(times(OPENING_AT_ONCE, openInTurn));
  }

  /** Milliseconds from the start of `write` until each subscriber has an answer that holds `mark`. */
  async delaysOf(write: () => Promise<unknown>, mark: string): Promise<number[]> {
    const heardAt = new Map<number, number>();
    this.#onAnswer = (subscriber, text) => {
      if (text.includes(mark) && !heardAt.has(subscriber)) heardAt.set(subscriber, performance.now());
    };
    const startedAt = performance.now();
    await write();
    while (heardAt.size < this.#sockets.length) {
      this.requireAll();
      if (performance.now() - startedAt > PATIENCE_MS)
        throw new Error(`Only ${heardAt.size} of ${this.#sockets.length} heard of a write.`);
      await sleep(20);
    }
    return [...heardAt.values()].map((at) => at - startedAt);
  }

  /** Throws if any has been refused, dropped or sent another's answer. */
  requireAll(): void {
    if (this.#failure) throw this.#failure;
  }

  close(): void {
    for (const socket of this.#sockets) socket.terminate();
  }

  #subscribe(port: number, at: number, { query, variables, authorization, own }: Subscription): Promise<void> {
    return new Promise((resolve, reject) => {
      const socket = new WebSocket(`ws://127.0.0.1:${port}/graphql`, "graphql-transport-ws", {
        perMessageDeflate: false,
      });
      this.#sockets.push(socket);
      const send = (message: object): void => socket.send(JSON.stringify(message));
      const fail = (error: Error): void => {
        this.#failure ??= error;
        reject(error);
      };
      socket.on("open", () => send({ type: "connection_init", payload: { authorization } }));
      socket
        .on("error", fail)
        .on("close", (code, reason) => fail(new Error(`A subscriber was dropped: ${code} ${reason}`)));
      socket.on("message", (data) => {
        const text = String(data);
        if (text.includes('"connection_ack"'))
          return send({ id: "1", type: "subscribe", payload: { query, variables } });
        if (text.includes('"ping"')) return send({ type: "pong" });
        if (!text.includes(own) || text.includes('"errors":'))
          return fail(new Error(`A subscriber to ${own} was sent ${text.slice(0, 300)}`));
        this.#onAnswer?.(at, text);
        resolve();
      });
    });
  }
}
