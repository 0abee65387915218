import type { Logger } from "../common/log.js";
import { readSettings, type Settings } from "../config/settings.js";
import { openEngine } from "../open-engine.js";
import type { Engine } from "../unit-of-work/engine.js";
import { loadConfig, type SourceArguments } from "./load-config.js";

const toStandardError = (_fields: object, message: string): void => console.error(message);
const PLAIN_LOG: Logger = { debug: () => {}, info: toStandardError, warn: toStandardError, error: toStandardError };

/** Opens the database for a command that only looks at it, whatever the settings say of writing. */
export async function inspect<T>(
  source: SourceArguments,
  use: (engine: Engine, settings: Settings) => T | Promise<T>,
): Promise<T> {
  const settings = readSettings(await loadConfig(source));
  const engine = await openEngine({ ...settings, writable: false, replicas: [] }, PLAIN_LOG);
  try {
    return await use(engine, settings);
  } finally {
    await engine.database.close();
  }
}
