import { AmboError } from "../common/errors.js";
import { closingError } from "./drain.js";
import { type Exchange, jsonReply, type Reply, type Site } from "./exchange.js";
import type { Pipeline } from "./pipeline.js";

const OK = JSON.stringify({ status: "ok" });

/** Every route but the APIs. None waits in the queue or asks for a token. */
export function createPages(
  { drain, metrics, guard }: Pipeline,
  requireReady: () => Promise<void>,
): (site: Site, exchange: Exchange) => Promise<Reply> {
  return async (site, exchange) => {
    const { path, request } = exchange;
    // Probes come under any host name, and tell nothing.
    if (path === "/healthz") return jsonReply(200, OK, { "cache-control": "no-store" });
    if (path === "/readyz") {
      if (drain.isClosing) throw closingError();
      await requireReady();
      return jsonReply(200, OK, { "cache-control": "no-store" });
    }
    guard(request);
    if (path === "/metrics") return metrics.scrape();
    if (drain.isClosing) throw closingError();
    for (const page of site.pages) {
      const reply = await page(exchange);
      if (reply) return reply;
    }
    throw new AmboError("NOT_FOUND", "There is nothing here. The APIs are at /graphql and /api/:resource.");
  };
}
