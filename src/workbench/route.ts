import type { Exchange, Reply } from "../http/exchange.js";
import type { Engine } from "../unit-of-work/engine.js";

export function workbenchRoute(_engine: Engine): (exchange: Exchange) => Promise<Reply | undefined> {
  return async () => undefined;
}
