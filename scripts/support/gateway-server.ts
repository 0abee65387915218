// A gateway in a process of its own, so that its heap can be capped and measured.
import { createGateway } from "../../dist/index.js";

const gateway = await createGateway({ log: { level: "error" }, ...JSON.parse(process.argv[2]) });
process.on("disconnect", () => gateway.close());
process.on("message", (wanted) => {
  if (wanted === "memoryUsage") globalThis.gc();
  process.send(process[wanted]());
});
process.send(await gateway.listen({ port: 0 }));
