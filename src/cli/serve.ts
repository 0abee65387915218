import cluster from "node:cluster";
import { SetupError } from "../common/errors.js";
import type { GatewayConfig } from "../config/config.js";
import { openGateway } from "../gateway.js";
import type { Siblings } from "../http/metrics.js";
import { configInFolder, loadConfig, type SourceArguments } from "./load-config.js";
import type { Service } from "./worker.js";

interface ServeArguments extends SourceArguments {
  readonly host: string;
  readonly port: number;
  readonly workers: number;
  readonly live?: boolean | undefined;
  readonly watch?: boolean | undefined;
}

const LAST_WORDS_MS = 1_000;

export async function serveCommand(args: ServeArguments): Promise<void> {
  // Under a process manager that clusters, such as pm2, this is a worker though `workers` is 1.
  if (args.workers > 1 && cluster.isWorker) {
    const { serveAsWorker } = await import("./worker.js");
    return serveAsWorker(async (adapt, port, siblings) =>
      start(adapt(await configOf(args)), args.host, port, siblings),
    );
  }
  // Loading a config may set its database up, so that is done once before any worker loads it.
  const config = await configOf(args);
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
  process.on("SIGHUP", () => service.reload());
  console.log(`Ambo is ready at ${service.url} (GraphQL at /graphql, GetOption at /api)${note}`);
}

async function configOf(args: ServeArguments): Promise<GatewayConfig> {
  const config = await loadConfig(args);
  return { ...config, ...(args.live && { live: config.live || true }), ...(args.watch && { watch: true }) };
}

async function start(config: GatewayConfig, host: string, port: number, siblings?: Siblings): Promise<Service> {
  const gateway = await openGateway(config, siblings);
  try {
    return { url: (await gateway.listen({ host, port })).url, reload: gateway.reload, close: gateway.close };
  } catch (error) {
    await gateway.close();
    throw error;
  }
}
