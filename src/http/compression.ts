import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import { addVary, type Reply } from "./exchange.js";

type Coding = "gzip" | "br";

const SMALLEST_BYTES = 1024;

// The quickest levels: on JSON they give most of the gain. They run in the thread pool, beside other requests.
const CODINGS: Record<Coding, (body: string | Uint8Array) => Promise<Buffer>> = {
  gzip: (body) => promisify(gzip)(body, { level: 1 }),
  br: (body) => promisify(brotliCompress)(body, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }),
};

export function isWorthCompressing({ body, headers }: Reply): boolean {
  // A character of a string takes up to three bytes.
  const isLarge =
    body.length > SMALLEST_BYTES || (3 * body.length > SMALLEST_BYTES && Buffer.byteLength(body) > SMALLEST_BYTES);
  return isLarge && !headers["content-encoding"] && !headers["cache-control"]?.includes("no-transform");
}

/** The reply in the coding that the client likes best, or as it is. */
export function compressed(reply: Reply, request: IncomingMessage): Reply | Promise<Reply> {
  addVary(reply, "Accept-Encoding");
  const accepted = request.headers["accept-encoding"];
  const coding = accepted && preferredCoding(accepted);
  if (!coding) return reply;
  reply.headers["content-encoding"] = coding;
  return CODINGS[coding](reply.body).then((body) => ({ ...reply, body }));
}

function preferredCoding(acceptEncoding: string): Coding | undefined {
  const weights = new Map<string, number>();
  for (const entry of acceptEncoding.toLowerCase().split(",")) {
    const [name = "", parameter = ""] = entry.split(";");
    weights.set(name.trim(), Number(/q\s*=(.*)/.exec(parameter)?.[1] ?? 1));
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get("*") ?? 0;
  const best = weightOf("br") > weightOf("gzip") ? "br" : "gzip";
  return weightOf(best) > 0 && weightOf(best) >= (weights.get("identity") ?? 0) ? best : undefined;
}
