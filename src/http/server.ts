import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf, SetupError } from "../errors.js";
import type { Limits } from "../plan/limits.js";
import type { Handler } from "./handler.js";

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

export async function listen(
  handler: Handler,
  limits: Limits,
  options: ListenOptions,
): Promise<Listening & { server: Server }> {
  const { host = "127.0.0.1", port: wanted = 4000 } = options;
  const server = createServer({ maxHeaderSize: limits.headerBytes }, handler);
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

export async function stopListening(server: Server): Promise<void> {
  const closed = once(server.close(), "close");
  server.closeAllConnections();
  await closed;
}
