import { type ReactElement, useMemo, useState } from "react";
import type { ModelDescription } from "../../contract.js";
import { Chart } from "../chart/chart.js";
import { flatGroup, groupsOf, measuresOf } from "../chart/groups.js";
import { Code } from "../code.js";
import { useLive } from "../live/use-live.js";
import { entityOf } from "../model.js";
import { ProblemNote } from "../problem-note.js";
import { TabList, tabPanel } from "../tab-list.js";
import { type Answer, type Protocol, rowsOf } from "./answer.js";
import { counted, milliseconds } from "./figures.js";
import { RowsTable } from "./rows-table.js";
import { Statements } from "./statements.js";
import { StreamNote, StreamSign } from "./stream-state.js";

const VIEWS = ["Chart", "Table", "JSON", "SQL"] as const;

interface Props {
  readonly name: string;
  readonly protocol: Protocol;
  readonly model: ModelDescription;
  /** A GraphQL answer names its own. */
  readonly resource?: string | undefined;
  readonly answer: Answer | undefined;
  /** The answer is to an earlier request. */
  readonly isStale: boolean;
  readonly isLive: boolean;
  /** The one that the request grouped dates in. */
  readonly timeZone?: string | undefined;
}

export function AnswerPanel(props: Props): ReactElement {
  const { name, protocol, model, resource, isStale, isLive, timeZone = "UTC" } = props;
  const answer = useLive(props.answer, isLive);
  const [chosen, setChosen] = useState<(typeof VIEWS)[number]>("Chart");
  const [isTall, setTall] = useState(false);
  const groups = groupsOf(answer?.data);
  const views = groups && measuresOf(groups).length > 0 ? VIEWS : VIEWS.slice(1);
  const view = views.includes(chosen) ? chosen : "Table";

  const content = useMemo(() => {
    if (!answer) return <p className="placeholder">The answer appears here.</p>;
    const { request, body, statements, problem, data, rootField } = answer;
    if (view === "JSON") return <Code language="json" text={JSON.stringify(body, null, 2)} />;
    if (view === "SQL") return <Statements statements={statements} />;
    if (problem) return <ProblemNote problem={problem} />;
    const key = request.url + request.body;
    if (view === "Chart" && groups) return <Chart key={key} groups={groups} timeZone={timeZone} />;
    const entity = groups ? undefined : entityOf(model, rootField ?? resource ?? "");
    return <RowsTable key={key} model={model} entity={entity} data={groups?.map(flatGroup) ?? data} />;
  }, [model, resource, answer, groups, view, timeZone]);

  return (
    <section className={`panel answer ${protocol.toLowerCase()}`} aria-label={name} aria-busy={isStale}>
      <header>
        <TabList name={name} tabs={views} selected={view} onSelect={setChosen} />
        {answer && <Figures answer={answer} />}
        <button
          type="button"
          className="taller"
          aria-label="Full height"
          title="Full height"
          aria-pressed={isTall}
          onClick={() => setTall(!isTall)}
        />
      </header>
      <StreamNote answer={answer} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it. */}
      <div className="scroller" {...tabPanel(name, view)} tabIndex={0}>
        {content}
      </div>
    </section>
  );
}

function Figures({ answer }: { readonly answer: Answer }): ReactElement {
  const { status, problem, bytes, statements, ms, stream } = answer;
  const inDatabase = statements.reduce((sum, statement) => sum + statement.ms, 0);
  return (
    <ul className="figures" aria-label="Figures">
      <li className={problem ? "failed" : "succeeded"}>{problem ? `HTTP ${status}` : amountOf(answer)}</li>
      <li title="The body, without Explain">{counted(bytes, "byte")}</li>
      <li>{counted(statements.length, "statement")}</li>
      {stream ? (
        <li>
          <StreamSign answer={answer} />
        </li>
      ) : (
        <li title={`The round trip from this page, with ${milliseconds(inDatabase)} in the database`}>
          {milliseconds(ms)}
        </li>
      )}
    </ul>
  );
}

function amountOf({ data, totalCount }: Answer): string {
  const groups = groupsOf(data);
  if (groups) return counted(groups.length, "group");
  const { length } = rowsOf(data);
  return typeof totalCount === "number" ? `${length} of ${counted(totalCount, "row")}` : counted(length, "row");
}
