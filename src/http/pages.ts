import { AmboError } from "../common/errors.js";
import type { Engine } from "../unit-of-work/engine.js";
import { closingError, type Drain } from "./drain.js";
import { type Exchange, jsonReply, type Reply } from "./exchange.js";
import type { Metrics } from "./metrics.js";
import { readinessOf } from "./readiness.js";

interface Pages {
  readonly drain: Drain;
  readonly metrics: Metrics;
  readonly guard: (request: Exchange["request"]) => void;
  readonly workbench: (exchange: Exchange) => Promise<Reply | undefined> | undefined;
}

const OK = JSON.stringify({ status: "ok" });

/** Every route but the two APIs. None waits in the queue or asks for a token. */
export function createPages(engine: Engine, pages: Pages): (exchange: Exchange) => Promise<Reply> {
  const { drain, metrics, guard, workbench } = pages;
  const isReady = readinessOf(engine);
  return async (exchange) => {
    const { path, request } = exchange;
    // Probes come under any host name, and tell nothing.
    if (path === "/healthz") return jsonReply(200, OK, { "cache-control": "no-store" });
    if (path === "/readyz") {
      if (drain.isClosing) throw closingError();
      if (await isReady()) return jsonReply(200, OK, { "cache-control": "no-store" });
      throw new AmboError("UNAVAILABLE", "The database does not answer.");
    }
    guard(request);
    if (path === "/metrics") return metrics.scrape();
    if (drain.isClosing) throw closingError();
    const page = await workbench(exchange);
    if (page) return page;
    throw new AmboError("NOT_FOUND", "There is nothing here. The APIs are at /graphql and /api/:resource.");
  };
}
