import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { AmboError, quoted } from "../common/errors.js";
import { closingError } from "./drain.js";
import type { Pipeline } from "./pipeline.js";
import { refuseOnSocket, type WordRefusal } from "./server.js";
import type { CorsSettings } from "./settings.js";
import { targetOf } from "./target.js";

export type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** A route that takes WebSockets. */
export interface SocketRoute {
  /** The path is whole: a framework that mounts the handler under a prefix does not strip it from an upgrade. */
  serves(path: string): boolean;
  /** The request has passed every guard that needs only its head. */
  readonly accept: UpgradeListener;
}

export function createUpgrade(pipeline: Pipeline, route: SocketRoute | undefined, word: WordRefusal): UpgradeListener {
  return (request, socket, head) => {
    const isWebSocket = request.headers.upgrade?.toLowerCase() === "websocket";
    if (!isWebSocket || !route?.serves(targetOf(request).url.replace(/\?.*/s, "")))
      return decline(request, socket, head);
    try {
      pipeline.guard(request);
      if (pipeline.drain.isClosing) throw closingError();
      guardOrigin(request, pipeline.settings.cors);
    } catch (error) {
      socket.on("error", () => socket.destroy());
      return refuseOnSocket(socket, error as AmboError, word);
    }
    // These speak of one request, and must not be taken for each message's.
    for (const name of ["idempotency-key", "ambo-explain"]) delete request.headers[name];
    route.accept(request, socket, head);
  };
}

/** A browser lets any site open a WebSocket, with the user's cookies, so the server must do what CORS would have done. */
function guardOrigin(request: IncomingMessage, cors: CorsSettings | undefined): void {
  const { headers } = request;
  const { origin } = headers;
  if (origin === undefined || isOwnOrigin(origin, targetOf(request).host)) return;
  if (!cors?.origins.some((it) => it === origin || it === "*")) {
    throw new AmboError(
      "FORBIDDEN",
      `The site ${quoted(origin)} may not open a WebSocket here. Add it to cors.origins.`,
    );
  }
  if (cors.credentials) return;
  delete headers.cookie;
  // A browser adds any other scheme by itself, as it does cookies.
  if (!/^Bearer /i.test(headers.authorization ?? "")) delete headers.authorization;
}

function isOwnOrigin(origin: string, host: string | undefined): boolean {
  if (!URL.canParse(origin)) return false;
  const { protocol, host: originHost } = new URL(origin);
  return URL.canParse(`${protocol}//${host}`) && new URL(`${protocol}//${host}`).host === originHost;
}

/**
 * Once a server listens for upgrades, Node hands it every request that offers one, as Java's client offers HTTP/2
 * with each. Unless another listener may want it, the request goes back to the server without the offer.
 */
function decline(request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const server = Reflect.get(socket, "server") as Server;
  if (server.listenerCount("upgrade") > 1) return;
  const { method, url, httpVersion, rawHeaders } = request;
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let at = 0; at < rawHeaders.length; at += 2) {
    if (rawHeaders[at]?.toLowerCase() !== "upgrade") text += `${rawHeaders[at]}: ${rawHeaders[at + 1]}\r\n`;
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, "latin1"), head]));
  server.emit("encrypted" in socket ? "secureConnection" : "connection", socket);
}
