import cluster from "node:cluster";
import { SetupError } from "../common/errors.js";
import type { GatewayConfig } from "../config/config.js";
import { createGateway } from "../gateway.js";
import { configInFolder, loadConfig, type SourceArguments } from "./load-config.js";
import type { Service } from "./worker.js";

interface ServeArguments extends SourceArguments {
  readonly host: string;
  readonly port: number;
  readonly workers: number;
}

const LAST_WORDS_MS = 1_000;

export async function serveCommand(args: ServeArguments): Promise<void> {
  // Under a process manager that clusters, such as pm2, this is a worker though `workers` is 1.
  if (args.workers > 1 && cluster.isWorker) {
    const { serveAsWorker } = await import("./worker.js");
    return serveAsWorker(async (adapt, port) => start(adapt(await loadConfig(args)), args.host, port));
  }
  // Loading a config may set its database up, so that is done once before any worker loads it.
  const config = await loadConfig(args);
  // Someone who names a database may have forgotten the config that lies in the folder.
  const unasked = args.database !== undefined && args.config === undefined ? configInFolder() : undefined;
  const note = unasked ? ` (with the settings in ${unasked})` : "";
  const starting =
    args.workers > 1 ? (await import("./workers.js")).startWorkers(config, args) : start(config, args.host, args.port);
  const service = await starting.catch((error) => {
    throw error instanceof SetupError ? new SetupError(error.message + note, { cause: error }) : error;
  });
  const stop = async (): Promise<void> => {
    await service.close();
    // The config's own code may hold a timer or a socket open.
    setTimeout(() => process.exit(), LAST_WORDS_MS).unref();
  };
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, stop);
  console.log(`Ambo is ready at ${service.url} (GraphQL at /graphql, GetOption at /api)${note}`);
}

async function start(config: GatewayConfig, host: string, port: number): Promise<Service> {
  const gateway = await createGateway(config);
  try {
    return { url: (await gateway.listen({ host, port })).url, close: gateway.close };
  } catch (error) {
    await gateway.close();
    throw error;
  }
}
