import { type ReactElement, useMemo, useState } from "react";
import type { EntityDescription } from "../../contract.js";
import { type Answer, ask } from "../answers/answer.js";
import { AnswerPanel } from "../answers/answer-panel.js";
import { counted } from "../answers/figures.js";
import { entityOf, sortedEntities } from "../model.js";
import { type OperationText, textOfOperation } from "../operation.js";
import { ProblemNote } from "../problem-note.js";
import { RequestCard } from "../request-card.js";
import { type Gateway, graphqlRequest } from "../requests.js";
import { type Task, useLatest } from "../use-latest.js";
import {
  BUCKETS,
  figureChoices,
  firstGrouping,
  type Grouping,
  groupsQuery,
  isDated,
  mostGroups,
  termsOf,
} from "./grouping.js";
import { groupsOf } from "./groups.js";

interface Props {
  readonly gateway: Gateway;
  readonly isLive: boolean;
  readonly opening: EntityDescription;
  onOpenInGraphiql(operation: OperationText): void;
}

const TIME_ZONES = [
  ...new Set(["UTC", Intl.DateTimeFormat().resolvedOptions().timeZone, ...Intl.supportedValuesOf("timeZone")]),
];

/** Controls that write a `groups` query, and its answer as a chart. */
export function ChartTab({ gateway, isLive, opening, onOpenInGraphiql }: Props): ReactElement {
  const { model, authorization } = gateway;
  const [{ grouping, isTyped }, setState] = useState({ grouping: firstGrouping(model, opening), isTyped: false });
  const entity = entityOf(model, grouping.resource) ?? opening;
  const terms = useMemo(() => termsOf(model, entity), [model, entity]);
  const operation = useMemo(
    () => (grouping.by ? groupsQuery(model, entity, grouping) : undefined),
    [model, entity, grouping],
  );
  const task = useMemo((): Task<{ answer: Answer; timeZone: string }> | undefined => {
    if (!operation) return undefined;
    const request = graphqlRequest(operation, authorization);
    return async (signal) => ({ answer: await ask("GraphQL", request, signal), timeZone: grouping.timeZone });
  }, [operation, authorization, grouping.timeZone]);
  const { result, problem, isStale } = useLatest(task, isTyped);

  const change = (changes: Partial<Grouping>): void =>
    setState({ grouping: { ...grouping, ...changes }, isTyped: "search" in changes });
  const pick = (resource: string): void => change(firstGrouping(model, entityOf(model, resource) ?? entity));
  const column = terms.get(grouping.by);
  const most = mostGroups(model, grouping, isDated(column));
  const splits = [...terms].filter(([path, it]) => path !== grouping.by && !isDated(it)).map(([path]) => path);
  const text = operation && textOfOperation(operation);

  return (
    <div className="charting">
      <aside className="sidebar controls">
        <Choice
          label="Table"
          value={grouping.resource}
          choices={sortedEntities(model).map((it) => it.resource)}
          onChange={pick}
        />
        <Choice
          label="Figure"
          value={grouping.figure}
          choices={figureChoices(entity)}
          onChange={(figure) => change({ figure })}
        />
        <Choice
          label="Group by"
          value={grouping.by}
          choices={[...terms.keys()]}
          onChange={(by) => change({ by, bucket: "MONTH", split: by === grouping.split ? "" : grouping.split })}
        />
        {isDated(column) && (
          <Choice
            label="Span"
            value={grouping.bucket}
            choices={column?.kind === "date" ? BUCKETS.slice(0, -1) : BUCKETS}
            onChange={(bucket) => change({ bucket })}
          />
        )}
        {column?.kind === "datetime" && (
          <Choice
            label="Time zone"
            value={grouping.timeZone}
            choices={TIME_ZONES}
            onChange={(timeZone) => change({ timeZone })}
          />
        )}
        <Choice
          label="Split by"
          value={grouping.split}
          choices={["", ...splits]}
          onChange={(split) => change({ split })}
        />
        <label>
          <span>Search</span>
          <input
            className="field"
            placeholder="name%text && id>5"
            spellCheck={false}
            value={grouping.search}
            onChange={(event) => change({ search: event.target.value })}
          />
        </label>
      </aside>

      <div className="drawing">
        {problem && <ProblemNote problem={problem} />}
        {!operation && <p className="note">{entity.name} has no column to group by.</p>}
        <AnswerPanel
          name="Groups"
          protocol="GraphQL"
          model={model}
          answer={operation && result?.answer}
          timeZone={result?.timeZone}
          isStale={isStale}
          isLive={isLive}
        />
        {!isStale && groupsOf(result?.answer.data)?.length === most && (
          <p className="description">
            Only the {isDated(column) ? "latest" : "largest"} {counted(most, "group")} are drawn. A search narrows them
            down.
          </p>
        )}
      </div>

      {operation && text && (
        <div className="requests">
          <RequestCard
            protocol="GraphQL"
            request={graphqlRequest(operation, authorization)}
            text={text.query}
            variables={text.variables}
          >
            <button type="button" className="button" onClick={() => onOpenInGraphiql(text)}>
              Open in GraphiQL
            </button>
          </RequestCard>
        </div>
      )}
    </div>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly value: string;
  readonly choices: readonly string[];
  onChange(value: string): void;
}

function Choice({ label, value, choices, onChange }: ChoiceProps): ReactElement {
  return (
    <label>
      <span>{label}</span>
      <select className="field" value={value} onChange={(event) => onChange(event.target.value)}>
        {!choices.includes(value) && <option disabled>{value}</option>}
        {choices.map((choice) => (
          <option key={choice} value={choice}>
            {choice || "nothing"}
          </option>
        ))}
      </select>
    </label>
  );
}
