import { useMemo } from "react";
import type { EntityDescription } from "../../contract.js";
import { type Answer, ask } from "../answers/answer.js";
import { type JsonObject, layOut, memberOf } from "../json.js";
import { entityOf } from "../model.js";
import type { Operation } from "../operation.js";
import { fetchTranslation, type Gateway, getOptionRequest, Refusal, rowReader } from "../requests.js";
import { type Latest, type Task, useLatest } from "../use-latest.js";
import { optionOf, type View } from "./view.js";

export interface Page {
  readonly view: View;
  readonly offset: number;
  /** Undefined where the answer has every column and nothing else. */
  readonly columns: readonly string[] | undefined;
  readonly option: string;
  readonly operation: Operation;
  readonly answer: Answer;
}

/** Reads a view through GetOption, and gives the same request in GraphQL. */
export function usePage(gateway: Gateway, view: View, pageSize: number, isTyped: boolean): Latest<Page> {
  const entity = entityOf(gateway.model, view.resource);
  const readable = useMemo(() => entity && readableColumns(entity, gateway.authorization), [gateway, entity]);
  const task = useMemo((): Task<Page> => {
    const { model, authorization } = gateway;
    const { resource, page } = view;
    return async (signal) => {
      if (!entity) throw new Error(`The gateway no longer serves ${resource}.`);
      const columns = await readable;
      const option = layOut(optionOf(entity, view, { pageSize, pageNo: model.firstPage + page }, columns));
      const [{ query, variables }, answer] = await Promise.all([
        fetchTranslation({ resource, option }, authorization, signal),
        ask("GetOption", getOptionRequest(resource, option, authorization), signal),
      ]);
      if (answer.problem) throw new Refusal(answer.problem);
      return { view, offset: page * pageSize, columns, option, operation: { query, variables }, answer };
    };
  }, [gateway, entity, readable, view, pageSize]);
  return useLatest(task, isTyped);
}

/** Unless told otherwise, GetOption leaves out a guarded column, which GraphQL would name, and adds `defaultLoaded`. */
async function readableColumns(entity: EntityDescription, authorization: string): Promise<string[] | undefined> {
  const [row] = await rowReader(authorization)(entity.resource, { paginationOption: { pageSize: 1 } });
  if (!row) return undefined;
  const names = entity.columns.map(({ name }) => name).filter((name) => memberOf(row, name) !== undefined);
  const isPlain = names.length === entity.columns.length && names.length === Object.keys(row as JsonObject).length;
  return isPlain ? undefined : names;
}
