import { connect } from "node:net";
import { quantile } from "../support/figures.mjs";

// The load shares two cores with the server. A general HTTP client would be the slower of the two, and
// would flatten the differences between the fast contestants, so this one only counts bytes.

const CONNECTIONS = 16;
const MOST_REQUESTS = 5_000_000;

function encoded(port, { method, path, body }) {
  const content = body ? `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n` : "";
  return Buffer.from(
    `${method} ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nAccept: */*\r\n${content}\r\n${body ?? ""}`,
  );
}

/** Calls `onAnswer` as each answer on the socket ends. Any answer but a 200 with no `errors` fails the run. */
function readAnswers(socket, onAnswer) {
  let remaining;
  socket.on("data", (chunk) => {
    if (remaining === undefined) {
      const bodyStart = chunk.indexOf("\r\n\r\n") + 4;
      const head = chunk.latin1Slice(0, Math.min(chunk.length, bodyStart + 12));
      const length = /content-length: (\d+)/i.exec(head)?.[1];
      if (!head.startsWith("HTTP/1.1 200") || head.includes('{"errors"') || length === undefined) {
        socket.destroy(new Error(`A request failed, or its answer has no length:\n${chunk.toString().slice(0, 600)}`));
        return;
      }
      remaining = bodyStart + Number(length);
    }
    remaining -= chunk.length;
    if (remaining > 0) return;
    remaining = undefined;
    onAnswer();
  });
}

/** Sends the requests round and round to a server on loopback, one at a time on each connection. */
export async function runLoad(port, requests, seconds) {
  const messages = requests.map((request) => encoded(port, request));
  const latencies = [];
  const startedAt = performance.now();
  let sent = 0;
  const connection = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: "127.0.0.1", port, noDelay: true });
      let sentAt;
      const next = () => {
        const now = performance.now();
        if (sentAt !== undefined) latencies.push(now - sentAt);
        sentAt = now;
        if (now - startedAt < seconds * 1000 && sent < MOST_REQUESTS) socket.write(messages[sent++ % messages.length]);
        else socket.destroy();
      };
      readAnswers(socket, next);
      socket.setTimeout(30_000, () => socket.destroy(new Error("The server stopped answering.")));
      socket.on("connect", next).on("error", reject).on("close", resolve);
    });
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return { throughput: (latencies.length / (performance.now() - startedAt)) * 1000, p99: quantile(latencies, 0.99) };
}
