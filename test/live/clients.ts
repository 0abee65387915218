import { createClient as createSseClient } from "graphql-sse";
import { createClient as createWsClient } from "graphql-ws";
import { vi } from "vitest";
import WebSocket from "ws";
import { afterFile } from "../support/cleanup.js";

export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

/** What a subscription has received. `next()` waits for the answer after the last that it gave. */
function inbox() {
  const it = { answers: [], failure: undefined, isComplete: false };
  let taken = 0;
  it.next = async () => {
    await until(() => it.answers.length > taken || it.failure || it.isComplete);
    if (it.answers.length > taken) return it.answers[taken++];
    throw new Error(`The subscription has ended: ${JSON.stringify(it.failure)}`);
  };
  /** The errors that ended it, however its transport tells them. */
  it.refusal = async () => {
    await until(() => it.failure || it.isComplete);
    const [{ message, extensions }] = it.failure ?? it.answers.at(-1).errors;
    return { code: extensions.code, message };
  };
  return it;
}

/** `listen(query, variables)` on a graphql-ws or graphql-sse client. */
function listening(client) {
  afterFile(() => client.dispose());
  const listen = (query, variables?, extensions?) => {
    const it = inbox();
    it.stop = client.subscribe(
      { query, variables, extensions },
      {
        next: (answer) => it.answers.push(answer),
        error: (failure) => Object.assign(it, { failure }),
        complete: () => Object.assign(it, { isComplete: true }),
      },
    );
    return it;
  };
  return { client, listen };
}

export function overWebSocket(url, headers = {}, options = {}) {
  class WithHeaders extends WebSocket {
    constructor(address, protocols) {
      super(address, protocols, { headers });
    }
  }
  const address = `${url.replace("http", "ws")}/graphql`;
  return listening(createWsClient({ url: address, webSocketImpl: WithHeaders, retryAttempts: 0, ...options }));
}

export function overEvents(url, headers = {}, options = {}) {
  return listening(createSseClient({ url: `${url}/graphql`, headers, retryAttempts: 0, ...options }));
}

export const transports = [
  { name: "WebSocket", connect: overWebSocket },
  { name: "server-sent events", connect: overEvents },
];

/** The events at a URL, as `EventSource` would ask for them. `text` is all that has come. */
export async function eventsAt(url, headers = {}) {
  const leaving = new AbortController();
  const response = await fetch(url, { headers: { accept: "text/event-stream", ...headers }, signal: leaving.signal });
  const it = Object.assign(inbox(), { response, text: "", stop: () => leaving.abort() });
  afterFile(it.stop);
  const read = async () => {
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      it.text += chunk;
      it.answers = [...it.text.matchAll(/^data: (.*)\n\n/gm)].map(([, json]) => JSON.parse(json));
    }
    it.isComplete = true;
  };
  read().catch((failure) => Object.assign(it, { failure }));
  return it;
}

export async function metricOf(client, name) {
  return Number(new RegExp(`^${name} (\\S+)$`, "m").exec((await client.send("/metrics")).text)[1]);
}
