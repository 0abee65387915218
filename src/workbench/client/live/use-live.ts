import { useEffect, useState } from "react";
import { type Answer, revised } from "../answers/answer.js";
import { parseJson } from "../json.js";
import { asSubscription, type Operation } from "../operation.js";
import type { ApiRequest } from "../requests.js";
import { useVisibility } from "../use-visibility.js";
import { listen } from "./listen.js";

const RETRY_MS = 1_500;

/**
 * The answer, kept current while `isLive`. A browser opens only six connections to a host, so a page in the
 * background gives its own up.
 */
export function useLive(first: Answer | undefined, isLive: boolean): Answer | undefined {
  const [latest, setLatest] = useState<{ first: Answer; answer: Answer }>();
  const isListening = useVisibility() && isLive;

  useEffect(() => {
    if (!first || first.problem || !isListening) return;
    const listening = new AbortController();
    const { signal } = listening;
    const change = (next: (answer: Answer) => Answer): void =>
      setLatest((known) => ({ first, answer: next(known?.first === first ? known.answer : first) }));
    void follow(first, signal, (next) => signal.aborted || change(next));
    return () => {
      listening.abort();
      change((answer) => ({ ...answer, stream: undefined }));
    };
  }, [first, isListening]);

  return latest && latest.first === first ? latest.answer : first;
}

async function follow(
  first: Answer,
  signal: AbortSignal,
  change: (next: (answer: Answer) => Answer) => void,
): Promise<void> {
  const interrupt = (interruption: string): void => change((answer) => ({ ...answer, stream: { interruption } }));
  let hasFailed = false;
  const onAnswer = (text: string): void => {
    const answer = revised(first, text);
    hasFailed = answer.problem !== undefined && !answer.data;
    if (hasFailed) interrupt(`This answer is not live. ${answer.problem?.message}`);
    else change(() => ({ ...answer, stream: {} }));
  };
  while (!signal.aborted) {
    const isOver = await listen(liveRequest(first), signal, onAnswer).catch(() => false);
    if (isOver || hasFailed) return;
    interrupt("The connection is lost, so this answer may be old. Trying again…");
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

function liveRequest({ protocol, request }: Answer): ApiRequest {
  if (protocol === "GetOption") return request;
  const { query, variables } = parseJson(request.body) as Operation;
  return { ...request, body: JSON.stringify({ query: asSubscription(query), variables }) };
}
