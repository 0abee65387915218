import type { IncomingMessage } from "node:http";
import type { Server } from "node:net";

export function isLoopback(address: string): boolean {
  return /^(localhost|(::ffff:)?127\.\d+\.\d+\.\d+|::1|\[::1\])$/i.test(address);
}

const boundToLoopback = new WeakMap<Server, boolean>();

/** Whether the server that took the request listens on loopback alone, be it Ambo's own or one that mounts its handler. */
export function arrivedOnLoopback(request: IncomingMessage): boolean {
  const server = Reflect.get(request.socket, "server") as Server | undefined;
  if (!server) return false;
  let known = boundToLoopback.get(server);
  if (known === undefined) {
    const address = server.address();
    known = typeof address === "object" && address !== null && isLoopback(address.address);
    boundToLoopback.set(server, known);
  }
  return known;
}
