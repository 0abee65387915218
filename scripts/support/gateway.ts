import type { GatewayConfig } from "ambo-gateway";
import { type ServerProcess, startServer } from "./server-process.js";

/** The cap under which memory is checked. */
export const HEAP_MB = 256;

/** Starts a gateway in a process of its own. The settings must survive JSON. */
export function startGateway(config: GatewayConfig, heapMegabytes?: number): Promise<ServerProcess> {
  return startServer({ module: "support/gateway-server.ts" }, config, { heapMegabytes });
}
