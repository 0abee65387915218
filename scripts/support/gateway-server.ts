// A gateway with just the settings that it is given, which must survive JSON.
import { createGateway, type GatewayConfig } from "ambo-gateway";
import type { Started } from "./host.js";

export async function start(config: GatewayConfig): Promise<Started> {
  const gateway = await createGateway({ log: { level: "error" }, ...config });
  return { ...(await gateway.listen({ port: 0 })), commands: { reload: () => gateway.reload() } };
}
