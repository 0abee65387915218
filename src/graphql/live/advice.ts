import type { IncomingMessage } from "node:http";
import type { Reply } from "../../http/exchange.js";
import { acceptsEvents } from "../../live/event-stream.js";

const ADVICE = "Live queries are off. To subscribe, start the gateway with --live, or set live: true in its config.";
const REFUSALS = [400, 405, 406];

/** Where there is nothing to subscribe to, the refusal of an event stream or a WebSocket names the setting. */
export function withLiveAdvice(request: IncomingMessage, reply: Reply): Reply {
  if (!REFUSALS.includes(reply.status)) return reply;
  // A declined upgrade has lost its `Upgrade` header, and kept this one.
  if (!request.headers["sec-websocket-key"] && acceptsEvents(request) !== "only") return reply;
  try {
    const body = JSON.parse(String(reply.body)) as { errors: [{ message: string }] };
    body.errors[0].message = `${ADVICE} ${body.errors[0].message}`;
    return { ...reply, body: JSON.stringify(body) };
  } catch {
    // A plugin has worded the refusal in its own way.
    return reply;
  }
}
