import { once } from "node:events";
import { createServer, type Server, STATUS_CODES } from "node:http";
import { type AddressInfo, Server as TcpServer } from "node:net";
import type { Duplex } from "node:stream";
import { AmboError, messageOf, SetupError } from "../common/errors.js";
import type { Limits } from "../plan/limits.js";
import { JSON_TYPE } from "./exchange.js";
import { headersTooLarge, mustStayOnLoopback, unprotectedWrites } from "./guards.js";
import type { Handler } from "./handler.js";
import { isLoopback } from "./loopback.js";
import type { HttpSettings } from "./settings.js";

export interface ListenOptions {
  /** Defaults to 127.0.0.1. */
  host?: string | undefined;
  /** Defaults to 4000. 0 picks a free one. */
  port?: number | undefined;
}

export interface Listening {
  /** `http://HOST:PORT` */
  readonly url: string;
  readonly port: number;
}

/** The JSON that refuses what never became a request, and so has no route to word it. */
export type WordRefusal = (refusal: AmboError) => object;

export async function listen(
  handler: Handler,
  settings: HttpSettings,
  options: ListenOptions,
  wordRefusal: WordRefusal,
): Promise<Listening & { server: Server }> {
  const { host = "127.0.0.1", port: wanted = 4000 } = options;
  if (mustStayOnLoopback(settings) && !isLoopback(host)) throw new SetupError(unprotectedWrites(host || "it"));
  const { limits, keepAliveMs } = settings;
  // Up to twice the limit, a request reaches the handler, which refuses it in its own protocol's words.
  const server = createServer({ maxHeaderSize: 2 * limits.headerBytes, keepAliveTimeout: keepAliveMs }, handler);
  server.on("clientError", (error, socket) => refuseUnparsed(error, socket, limits, wordRefusal));
  try {
    await once(server.listen(wanted, host), "listening");
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    throw new SetupError(
      inUse
        ? `Port ${wanted} on ${host} is in use. Choose another with --port, or --port 0 for any free one.`
        : `Cannot listen on ${host}:${wanted}: ${messageOf(error)}.`,
    );
  }
  const { port } = server.address() as AddressInfo;
  return { server, port, url: `http://${host.includes(":") ? `[${host}]` : host}:${port}` };
}

/** Takes no more connections, and leaves the open ones alone: `server.close()` would cut a response that is still going out. */
export function stopAccepting(server: Server): void {
  TcpServer.prototype.close.call(server);
}

export async function hangUp(server: Server): Promise<void> {
  const closed = once(server.close(), "close");
  server.closeAllConnections();
  await closed;
}

const LINGER_MS = 1_000;

function refuseUnparsed(error: NodeJS.ErrnoException, socket: Duplex, limits: Limits, word: WordRefusal): void {
  if (socket.writableEnded) return;
  if (!socket.writable || !error.code?.startsWith("HPE_")) {
    socket.destroy();
    return;
  }
  const refusal =
    error.code === "HPE_HEADER_OVERFLOW"
      ? headersTooLarge(limits)
      : new AmboError(
          "BAD_INPUT",
          "The request is not valid HTTP. If its URL holds spaces or other raw text, percent-encode it or POST.",
        );
  refuseOnSocket(socket, refusal, word);
}

/** Answers where there is no `ServerResponse`, and hangs up. */
export function refuseOnSocket(socket: Duplex, refusal: AmboError, word: WordRefusal): void {
  const body = JSON.stringify(word(refusal));
  const headers = `content-type: ${JSON_TYPE}\r\ncontent-length: ${Buffer.byteLength(body)}\r\nconnection: close`;
  socket.end(`HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}\r\n${headers}\r\n\r\n${body}`);
  // Closing while the client still sends would reset the connection, and the answer with it.
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
