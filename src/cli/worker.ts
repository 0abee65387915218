import { inspect } from "node:util";
import { AmboError, SetupError } from "../common/errors.js";
import { type Logger, standardErrorLogger } from "../common/log.js";
import type { GatewayConfig } from "../config/config.js";
import { readSettings } from "../config/settings.js";
import type { Siblings } from "../http/metrics.js";
import { askPrimary } from "./worker-metrics.js";

/** What the primary process tells a worker, as JSON in the variable AMBO_WORKER. */
export interface Assignment {
  readonly port: number;
  /** Another worker has already logged what start-up has to say. */
  readonly quiet: boolean;
}

/** What a worker sends, under the key `ambo`, when it has started or failed to. */
export type Report = { readonly url: string } | { readonly failure: string };

export interface Service {
  readonly url: string;
  reload(): unknown;
  close(): Promise<void>;
}

export const STOP = "ambo:stop";
export const RELOAD = "ambo:reload";

export async function serveAsWorker(
  start: (adapt: (config: GatewayConfig) => GatewayConfig, port: number, siblings: Siblings) => Promise<Service>,
): Promise<void> {
  const { port, quiet } = JSON.parse(process.env.AMBO_WORKER ?? "") as Assignment;
  let starting = true;
  let service: Service | undefined;
  // The signal may be meant for this worker alone. Unheard, it would end the process.
  process.on("SIGHUP", () => service?.reload());
  try {
    service = await start((config) => (quiet ? withLogMuted(config, () => starting) : config), port, askPrimary);
  } catch (error) {
    const failure = error instanceof SetupError || error instanceof AmboError ? error.message : inspect(error);
    process.send?.({ ambo: { failure } satisfies Report }, () => process.exit(1));
    return;
  }
  starting = false;
  // A terminal or a service manager signals every process, so the request to stop may come twice.
  const stop = (): void => void service.close().then(() => process.exit());
  process.on("SIGINT", stop).on("SIGTERM", stop);
  process.on("message", (message) => (message === STOP ? stop() : message === RELOAD && service.reload()));
  process.send?.({ ambo: { url: service.url } satisfies Report });
}

/** Errors are always logged. */
function withLogMuted(config: GatewayConfig, isMuted: () => boolean): GatewayConfig {
  const { log } = readSettings(config);
  const sink = log.logger ?? standardErrorLogger(log.level);
  const at =
    (level: keyof Logger) =>
    (fields: object, message: string): void => {
      if (level === "error" || !isMuted()) sink[level](fields, message);
    };
  const logger = { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
  return { ...config, log: { ...config.log, logger } };
}
