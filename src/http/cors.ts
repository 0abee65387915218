import type { IncomingMessage } from "node:http";
import { addVary, type Reply } from "./exchange.js";
import type { CorsSettings } from "./settings.js";

export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === "OPTIONS" && headers["access-control-request-method"] !== undefined;
}

/** Adds the headers that let a listed site read the reply. Any other site gets none, so its browser keeps the reply from it. */
export function addCorsHeaders({ origins, credentials }: CorsSettings, request: IncomingMessage, reply: Reply): void {
  const { origin } = request.headers;
  const { headers } = reply;
  const isOpen = origins.includes("*");
  if (!isOpen) addVary(reply, "Origin");
  const allowed = isOpen ? "*" : origins.find((it) => it === origin);
  if (!allowed) return;
  headers["access-control-allow-origin"] = allowed;
  if (credentials) headers["access-control-allow-credentials"] = "true";
  if (isPreflight(request)) {
    headers["access-control-allow-methods"] = "GET, POST";
    headers["access-control-allow-headers"] = request.headers["access-control-request-headers"] ?? "";
    headers["access-control-max-age"] = "600";
  } else {
    headers["access-control-expose-headers"] = "Ambo-Request-Id, Ambo-Position, Retry-After, Idempotent-Replayed";
  }
}
