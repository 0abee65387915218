import { useEffect, useRef, useState } from "react";
import type { Problem } from "../contract.js";
import { messageOf, Refusal } from "./requests.js";

export type Task<Result> = (signal: AbortSignal) => Promise<Result>;

export interface Latest<Result> {
  /** Of the last task that succeeded. It stays in view while the next is half typed. */
  readonly result: Result | undefined;
  /** Why the present task failed. */
  readonly problem: Problem | undefined;
  readonly isStale: boolean;
  run(): void;
}

const TYPING_PAUSE_MS = 300;

/** Runs each new task, and abandons the one before. Nobody asked for the run, so a task must only read. */
export function useLatest<Result>(task: Task<Result> | undefined, isTyped: boolean): Latest<Result> {
  const [success, setSuccess] = useState<{ task: Task<Result>; result: Result }>();
  const [failure, setFailure] = useState<{ task: Task<Result>; problem: Problem }>();
  const [isRunning, setRunning] = useState(false);
  const runNow = useRef(() => {});

  useEffect(() => {
    runNow.current = () => {};
    if (!task) return;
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
      try {
        const result = await task(signal);
        if (signal.aborted) return;
        setSuccess({ task, result });
        setFailure(undefined);
      } catch (error) {
        if (signal.aborted) return;
        setFailure({
          task,
          problem: error instanceof Refusal ? error.problem : { code: "", message: messageOf(error) },
        });
      }
      setRunning(false);
    };
    const timer = setTimeout(runNow.current, isTyped ? TYPING_PAUSE_MS : 0);
    return stop;
  }, [task, isTyped]);

  const problem = failure?.task === task ? failure?.problem : undefined;
  const isStale = isRunning || problem !== undefined || !success || success.task !== task;
  return { result: success?.result, problem, isStale, run: () => runNow.current() };
}
