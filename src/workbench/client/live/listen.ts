import { EventSourceParserStream } from "eventsource-parser/stream";
import { type ApiRequest, reach } from "../requests.js";

/**
 * Gives the text of each answer of a live request, a refusal included. It resolves to whether the gateway said that no
 * more will come. It uses `fetch`, since `EventSource` cannot send an Authorization header.
 */
export async function listen(
  { url, headers, body }: ApiRequest,
  signal: AbortSignal,
  onAnswer: (text: string) => void,
): Promise<boolean> {
  const response = await reach(url, {
    method: "POST",
    headers: { ...headers, Accept: "text/event-stream" },
    body,
    signal,
  });
  if (response.status >= 500) return false;
  if (!response.body || !response.headers.get("content-type")?.includes("event-stream")) {
    onAnswer(await response.text());
    return true;
  }
  const events = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())
    .getReader();
  for (let next = await events.read(); !next.done; next = await events.read()) {
    if (next.value.event === "complete") return true;
    onAnswer(next.value.data);
  }
  return false;
}
