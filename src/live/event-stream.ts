import type { IncomingMessage, ServerResponse } from "node:http";
import type { AmboError } from "../common/errors.js";
import type { Exchange, Reply } from "../http/exchange.js";
import type { Feed } from "./feed.js";
import { Session, type SessionHost } from "./session.js";

/** How a protocol writes its server-sent events. */
export interface EventFormat {
  /** What stands before an answer's `data:` line. */
  readonly heading: string;
  /** The event that says that no more will come. */
  readonly last: string;
  word(failure: AmboError): string;
}

/** Whether a request's `Accept` allows server-sent events, and whether it allows JSON too, as urql's always does. */
export function acceptsEvents({ method, headers: { accept } }: IncomingMessage): "only" | "also" | undefined {
  if (!accept || !/text\/event-stream/i.test(accept) || (method !== "GET" && method !== "POST")) return undefined;
  return /json/i.test(accept) ? "also" : "only";
}

function headers(): Record<string, string> {
  return {
    "content-type": "text/event-stream; charset=utf-8",
    // The second word and the next header keep middleware and nginx from holding events back.
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  };
}

/** In JSON, a line break can only be white space. In an event, it would end the data. */
function event({ heading }: EventFormat, json: string): string {
  const hasBreak = json.includes("\n") || json.includes("\r");
  return `${heading}data: ${hasBreak ? json.replace(/[\r\n]/g, " ") : json}\n\n`;
}

/** A stream of one answer. */
export function singleEvent(format: EventFormat, json: string): Reply {
  return { status: 200, headers: headers(), body: event(format, json) + format.last };
}

export function eventStream(host: SessionHost, { request, scope }: Exchange, feed: Feed, format: EventFormat): Reply {
  const { claims } = scope;
  const stream = (response: ServerResponse): void => {
    const end = (failure?: AmboError, isTold = true): void => {
      session.close();
      const told = failure && isTold ? event(format, format.word(failure)) : "";
      if (response.writableNeedDrain) response.destroy();
      // With no last word, a client takes the end for a lost connection, and makes another.
      else response.end(failure?.code === "UNAVAILABLE" ? told : told + format.last);
    };
    // A shutdown is no news to a client that simply connects again.
    const hangUp = (reason: AmboError): void => end(reason, reason.code !== "UNAVAILABLE");
    const beat = (): void => void (response.writableNeedDrain || response.write(":\n\n"));
    const session = new Session(host, request, claims, { beat, hangUp });
    response.on("drain", () => session.resume()).on("close", () => session.close());
    if (response.destroyed) session.close();
    else response.flushHeaders();
    try {
      session.attach(feed, {
        get isBlocked() {
          return response.writableNeedDrain;
        },
        send: (json) => void response.write(event(format, json)),
        end,
      });
    } catch (error) {
      end(error as AmboError);
    }
  };
  return { status: 200, headers: headers(), body: "", stream };
}
