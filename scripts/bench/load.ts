import { connect, type Socket } from "node:net";
import { quantile, times } from "../support/figures.js";
import type { Request } from "../support/http.js";

// The load shares its cores with the server. A general HTTP client would be the slower of the two, and
// would flatten the differences between the fast contestants, so this one only counts bytes.

const MOST_REQUESTS = 5_000_000;
const ERRORS = Buffer.from('"errors":');

export interface LoadSettings {
  readonly connections?: number | undefined;
  /** Counts answers with errors, which otherwise fail the run. */
  readonly mayFail?: boolean | undefined;
}

export interface Load {
  readonly succeeded: number;
  readonly failed: number;
  /** Answers a second that had no error. */
  readonly throughput: number;
  readonly p99Ms: number;
}

function encoded(port: number, { method, path, body, headers }: Request): Buffer {
  const content = body && { "Content-Type": "application/json", "Content-Length": Buffer.byteLength(body) };
  const lines = Object.entries({ Host: `127.0.0.1:${port}`, Accept: "*/*", ...content, ...headers });
  return Buffer.from(
    `${method} ${path} HTTP/1.1\r\n${lines.map((it) => `${it.join(": ")}\r\n`).join("")}\r\n${body ?? ""}`,
  );
}

/** Calls `onAnswer` as each answer ends, with some of its text unless it is a 200 that has no `errors` anywhere. */
function readAnswers(socket: Socket, onAnswer: (failure: string | undefined) => void): void {
  let remaining: number | undefined;
  let failure: string | undefined;
  socket.on("data", (chunk) => {
    if (remaining === undefined) {
      const bodyStart = chunk.indexOf("\r\n\r\n") + 4;
      const head = chunk.toString("latin1", 0, bodyStart);
      const length = /content-length: (\d+)/i.exec(head)?.[1];
      if (length === undefined) return void socket.destroy(new Error(`An answer has no length:\n${head}`));
      remaining = bodyStart + Number(length);
      failure = head.startsWith("HTTP/1.1 200") ? undefined : chunk.toString("utf8", 0, 900);
    }
    const errorsAt = chunk.indexOf(ERRORS);
    if (errorsAt >= 0) failure ??= chunk.toString("utf8", errorsAt, errorsAt + 600);
    remaining -= chunk.length;
    if (remaining > 0) return;
    remaining = undefined;
    onAnswer(failure);
  });
}

/**
 * Sends the requests round and round to a server on loopback, one at a time on each connection. It goes
 * on for that many seconds, or until that promise settles.
 */
export async function runLoad(
  port: number,
  requests: readonly Request[],
  until: number | Promise<unknown>,
  { connections = 16, mayFail = false }: LoadSettings = {},
): Promise<Load> {
  const messages = requests.map((request) => encoded(port, request));
  const latencies: number[] = [];
  const startedAt = performance.now();
  let endsAt = typeof until === "number" ? startedAt + until * 1000 : Number.POSITIVE_INFINITY;
  const end = (): void => {
    endsAt = 0;
  };
  if (typeof until !== "number") until.then(end, end);
  let sent = 0;
  let failed = 0;
  const connection = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: "127.0.0.1", port, noDelay: true });
      let sentAt = 0;
      const next = (): void => {
        sentAt = performance.now();
        socket.write(messages[sent++ % messages.length] as Buffer);
      };
      readAnswers(socket, (failure) => {
        if (failure && !mayFail) return void socket.destroy(new Error(`A request failed:\n${failure}`));
        if (failure) failed++;
        const now = performance.now();
        latencies.push(now - sentAt);
        if (now < endsAt && sent < MOST_REQUESTS) return next();
        resolve();
        socket.destroy();
      });
      socket.setTimeout(60_000, () => socket.destroy(new Error("The server stopped answering.")));
      socket.on("connect", next).on("error", reject);
      socket.on("close", () => reject(new Error("The server closed a connection before it had answered.")));
    });
  await Promise.all(times(connections, connection)).finally(end);
  const succeeded = latencies.length - failed;
  const throughput = (succeeded / (performance.now() - startedAt)) * 1000;
  return { succeeded, failed, throughput, p99Ms: quantile(latencies, 0.99) };
}
