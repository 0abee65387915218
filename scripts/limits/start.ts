import { fork } from "node:child_process";
import { once } from "node:events";
import { stop } from "../support/flags.mjs";

export const HEAP_MB = 256;

/** Starts a gateway with its heap capped. The script fails if it dies. */
export async function startCapped(config) {
  const child = fork(new URL("server.mjs", import.meta.url), [JSON.stringify(config)], {
    execArgv: [`--max-old-space-size=${HEAP_MB}`, "--expose-gc"],
  });
  const died = (code, signal) => stop(`The gateway died (${signal ?? code}).`);
  child.on("exit", died);
  const [{ port }] = await once(child, "message");
  const measure = async (wanted) => {
    child.send(wanted);
    return (await once(child, "message"))[0];
  };
  return {
    port,
    /** After a full collection. */
    memory: () => measure("memoryUsage"),
    async cpuMs() {
      const { user, system } = await measure("cpuUsage");
      return (user + system) / 1000;
    },
    async stop() {
      child.off("exit", died).disconnect();
      await once(child, "exit");
    },
  };
}
