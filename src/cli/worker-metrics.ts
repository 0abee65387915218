// A scrape reaches one worker. That worker asks the primary process, which asks every worker.

import type { Worker } from "node:cluster";
import type { EventEmitter } from "node:events";
import type { Metric } from "../http/metric.js";
import type { Siblings } from "../http/metrics.js";

/** A worker that is too busy to answer by then is left out of the scrape. */
const PATIENCE_MS = 3_000;

/** The other end of a channel between processes. */
interface Peer extends EventEmitter {
  send?(message: object, callback: () => void): unknown;
}

interface Message {
  readonly amboMetrics?: { readonly id: number; readonly answer?: unknown };
}

let questions = 0;

export const askPrimary: Siblings = (own) => {
  answerQuestions(process, own);
  return async () => (await ask<Metric[][]>(process, 2 * PATIENCE_MS)) ?? [await own()];
};

export function gatherMetricsFor(worker: Worker, all: () => Worker[]): void {
  answerQuestions(worker, async () => {
    const asked = new Set([worker, ...all()]);
    const answers = await Promise.all(Array.from(asked, (each) => ask<Metric[]>(each, PATIENCE_MS)));
    return answers.filter((answer) => answer !== undefined);
  });
}

function answerQuestions(peer: Peer, answer: () => Promise<unknown>): void {
  // Each scrape that is under way has a listener.
  peer.setMaxListeners(0);
  peer.on("message", async (message: Message | null) => {
    const question = message?.amboMetrics;
    if (question && !("answer" in question)) send(peer, { id: question.id, answer: await answer() });
  });
}

function ask<Answer>(peer: Peer, patienceMs: number): Promise<Answer | undefined> {
  const id = ++questions;
  return new Promise((resolve) => {
    const settle = (answer?: unknown): void => {
      clearTimeout(timer);
      peer.off("message", hear);
      resolve(answer as Answer | undefined);
    };
    const hear = (message: Message | null): void => {
      if (message?.amboMetrics?.id === id && "answer" in message.amboMetrics) settle(message.amboMetrics.answer);
    };
    const timer = setTimeout(settle, patienceMs);
    peer.on("message", hear);
    send(peer, { id });
  });
}

/** With a callback, sending to a process that has ended is no error. */
function send(peer: Peer, amboMetrics: Message["amboMetrics"]): void {
  peer.send?.({ amboMetrics }, () => {});
}
