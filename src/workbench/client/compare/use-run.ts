import { useMemo } from "react";
import type { Translation } from "../../contract.js";
import { type Answer, ask } from "../answers/answer.js";
import type { Question } from "../link.js";
import { type OperationText, readQuery } from "../operation.js";
import { fetchTranslation, type Gateway, getOptionRequest, graphqlRequest } from "../requests.js";
import { type Latest, type Task, useLatest } from "../use-latest.js";

interface Outcome {
  readonly question: Question;
  readonly translation: Translation;
  readonly getOption: Answer;
  readonly graphql: Answer;
}

export type RunState = Latest<Outcome>;

/** Runs the question through both protocols whenever it changes. */
export function useRun(gateway: Gateway, question: Question | undefined, isTyped: boolean): RunState {
  const task = useMemo((): Task<Outcome> | undefined => {
    if (!question) return undefined;
    const { authorization } = gateway;
    return async (signal) => {
      const translation = await fetchTranslation(question, authorization, signal);
      // One after the other, so that neither's time includes a wait for the other.
      const getOption = await ask(
        "GetOption",
        getOptionRequest(question.resource, question.option, authorization),
        signal,
      );
      const graphql = await ask("GraphQL", graphqlRequest(translation, authorization), signal);
      return { question, translation, getOption, graphql };
    };
  }, [gateway, question]);
  return useLatest(task, isTyped);
}

/** Runs what was written over the translation. */
export function useEditedRun(gateway: Gateway, edit: OperationText | undefined): Latest<Answer> {
  const task = useMemo((): Task<Answer> | undefined => {
    return edit && (async (signal) => ask("GraphQL", graphqlRequest(readQuery(edit), gateway.authorization), signal));
  }, [gateway, edit]);
  return useLatest(task, true);
}
