import { fork } from "node:child_process";
import { once } from "node:events";

const HOST = new URL("contestants/host.mjs", import.meta.url);

/** Starts a server from `contestants/` with production settings. It ends with `stop`, or with this process. */
export async function startContestant({ module, settings = {} }, database, execPath = process.execPath) {
  const env = { ...process.env, NODE_ENV: "production", GRAPHILE_ENV: "production" };
  const child = fork(HOST, [module, database, JSON.stringify(settings)], { execPath, env });
  const exited = once(child, "exit");
  const reply = async () => {
    const [message] = await Promise.race([once(child, "message"), exited.then(() => [])]);
    if (!message) throw new Error(`The ${module} server ended.`);
    return message;
  };
  const { port } = await reply();
  return {
    port,
    async peakMegabytes() {
      child.send("memory");
      return (await reply()).peakMegabytes;
    },
    async stop() {
      child.disconnect();
      await exited;
    },
  };
}
