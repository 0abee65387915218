import { useEffect, useRef, useState } from "react";
import type { Problem, Translation } from "../contract.js";
import { type Answer, ask } from "./answers/answer.js";
import type { Question } from "./link.js";
import { fetchTranslation, getOptionRequest, graphqlRequest, messageOf } from "./requests.js";

interface Outcome {
  readonly question: Question;
  readonly translation: Translation;
  readonly getOption: Answer;
  readonly graphql: Answer;
}

export interface RunState {
  /** The last question that ran. It stays in view while the next is half typed. */
  readonly outcome: Outcome | undefined;
  /** Why the present question did not run. */
  readonly problem: Problem | undefined;
  readonly isStale: boolean;
  run(): void;
}

const TYPING_PAUSE_MS = 300;

/** Runs the question through both protocols whenever it changes. An option only reads, so that is safe. */
export function useRun(question: Question | undefined, authorization: string, isTyped: boolean): RunState {
  const [outcome, setOutcome] = useState<Outcome>();
  const [failure, setFailure] = useState<{ question: Question; problem: Problem }>();
  const [isRunning, setRunning] = useState(false);
  const runNow = useRef(() => {});

  useEffect(() => {
    if (!question) return;
    let running = new AbortController();
    const stop = (): void => {
      clearTimeout(timer);
      running.abort();
    };
    runNow.current = async () => {
      stop();
      running = new AbortController();
      const { signal } = running;
      setRunning(true);
      const result = await runBoth(question, authorization, signal);
      if (signal.aborted) return;
      setRunning(false);
      setFailure("message" in result ? { question, problem: result } : undefined);
      if (!("message" in result)) setOutcome(result);
    };
    const timer = setTimeout(runNow.current, isTyped ? TYPING_PAUSE_MS : 0);
    return stop;
  }, [question, authorization, isTyped]);

  const problem = failure?.question === question ? failure?.problem : undefined;
  const isStale = isRunning || problem !== undefined || !outcome || outcome.question !== question;
  return { outcome, problem, isStale, run: () => runNow.current() };
}

async function runBoth(question: Question, authorization: string, signal: AbortSignal): Promise<Outcome | Problem> {
  try {
    const translated = await fetchTranslation(question, authorization, signal);
    if ("problem" in translated) return translated.problem;
    const { translation } = translated;
    // One after the other, so that neither's time includes a wait for the other.
    const getOption = await ask(
      "GetOption",
      getOptionRequest(question.resource, question.option, authorization),
      signal,
    );
    const graphql = await ask("GraphQL", graphqlRequest(translation, authorization), signal);
    return { question, translation, getOption, graphql };
  } catch (error) {
    return { code: "", message: messageOf(error) };
  }
}
