import { createGateway } from "ambo-gateway";
import config from "./ambo.config.js";

const gateway = await createGateway(config);
console.log((await gateway.listen({ port: 0 })).url);
