import { AmboError } from "../errors.js";
import { limitExceeded } from "../plan/limits.js";
import type { Exchange } from "./exchange.js";

/** The body's bytes or, where a framework in front has already read it, whatever that made of it. */
export function readBody({ request, scope }: Exchange): Promise<unknown> {
  const { limits } = scope.engine;
  const tooLarge = (): AmboError =>
    limitExceeded("bodyBytes", limits, "The body is too large", "Send less in one request.");
  if (Number(request.headers["content-length"]) > limits.bodyBytes) return Promise.reject(tooLarge());
  if (request.readableEnded) return Promise.resolve(Reflect.get(request, "body"));
  return scope.deadline.race(
    new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      request.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= limits.bodyBytes) chunks.push(chunk);
        else reject(tooLarge());
      });
      request.on("end", () => resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
      request.on("error", () => reject(new AmboError("BAD_INPUT", "The body was cut short.")));
    }),
  );
}
