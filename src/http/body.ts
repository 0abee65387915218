import type { IncomingMessage } from "node:http";
import { AmboError } from "../common/errors.js";
import { type Limits, limitExceeded } from "../plan/limits.js";
import type { Exchange } from "./exchange.js";

/** The body's bytes or, where a framework in front has already read it, whatever that made of it. */
export async function readBody({ request, scope }: Exchange): Promise<unknown> {
  const { limits } = scope.engine;
  const declared = Number(request.headers["content-length"]);
  if (declared > limits.bodyBytes) throw tooLarge(limits);
  if (request.readableEnded) return Reflect.get(request, "body");
  if ((request.headers["content-encoding"] ?? "identity") !== "identity") {
    throw new AmboError("BAD_INPUT", "The body is compressed. Send it with no Content-Encoding.", { status: 415 });
  }
  // A small body comes in the packet of its headers. By the next microtask it is here, and needs no timer.
  await undefined;
  if (declared === 0 || request.readableLength !== declared) return scope.deadline.race(collect(request, limits));
  const body: unknown = request.read();
  request.resume();
  return body;
}

function collect(request: IncomingMessage, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const keep = (chunk: Buffer): void => {
      size += chunk.length;
      chunks.push(chunk);
      if (size <= limits.bodyBytes) return;
      // The rest flows past unread, so that the client gets to see the refusal.
      request.off("data", keep);
      chunks.length = 0;
      reject(tooLarge(limits));
    };
    request.on("data", keep);
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", () => reject(new AmboError("BAD_INPUT", "The body was cut short.")));
  });
}

function tooLarge(limits: Limits): AmboError {
  return limitExceeded("bodyBytes", limits, "The body is too large", "Send less in one request.");
}
