import type { GatewayConfig } from "ambo-gateway";
import { BookResolver } from "./resolvers.js";
import * as schema from "./schema.js";

export default { database: "./app.db", schema, writable: true, resolvers: [BookResolver] } satisfies GatewayConfig;
