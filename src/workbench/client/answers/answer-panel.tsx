import { type ReactElement, useMemo, useState } from "react";
import type { EntityDescription, ModelDescription } from "../../contract.js";
import { Code } from "../code.js";
import { ProblemNote } from "../problem-note.js";
import { TabList, tabPanel } from "../tab-list.js";
import type { Answer, Protocol } from "./answer.js";
import { counted, milliseconds } from "./figures.js";
import { RowsTable, rowsOf } from "./rows-table.js";

import { Statements } from "./statements.js";

const VIEWS = ["Table", "JSON", "SQL"] as const;

interface Props {
  readonly protocol: Protocol;
  readonly model: ModelDescription;
  readonly entity: EntityDescription | undefined;
  readonly answer: Answer | undefined;
  /** The answer is to an earlier option. */
  readonly isStale: boolean;
}

export function AnswerPanel({ protocol, model, entity, answer, isStale }: Props): ReactElement {
  const [view, setView] = useState<(typeof VIEWS)[number]>("Table");
  const [isTall, setTall] = useState(false);
  const json = useMemo(() => (view === "JSON" && answer ? JSON.stringify(answer.body, null, 2) : ""), [view, answer]);
  const table = useMemo(() => {
    if (!answer || !entity) return undefined;
    return answer.problem ? (
      <ProblemNote problem={answer.problem} />
    ) : (
      <RowsTable model={model} entity={entity} data={answer.data} />
    );
  }, [model, entity, answer]);
  const name = `${protocol} answer`;

  return (
    <section className={`panel answer ${protocol.toLowerCase()}`} aria-label={name} aria-busy={isStale}>
      <header>
        <TabList name={name} tabs={VIEWS} selected={view} onSelect={setView} />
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
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it. */}
      <div className="scroller" {...tabPanel(name, view)} tabIndex={0}>
        {!answer && <p className="placeholder">The answer appears here.</p>}
        {view === "Table" && table}
        {view === "JSON" && answer && <Code language="json" text={json} />}
        {view === "SQL" && answer && <Statements statements={answer.statements} />}
      </div>
    </section>
  );
}

function Figures({ answer }: { readonly answer: Answer }): ReactElement {
  const { status, problem, data, totalCount, bytes, statements, ms } = answer;
  const { length } = rowsOf(data);
  const rows = typeof totalCount === "number" ? `${length} of ${counted(totalCount, "row")}` : counted(length, "row");
  const inDatabase = statements.reduce((sum, statement) => sum + statement.ms, 0);
  return (
    <ul className="figures" aria-label="Figures">
      <li className={problem ? "failed" : "succeeded"}>{problem ? `HTTP ${status}` : rows}</li>
      <li title="The body, without Explain">{counted(bytes, "byte")}</li>
      <li>{counted(statements.length, "statement")}</li>
      <li title={`The round trip from this page, with ${milliseconds(inDatabase)} in the database`}>
        {milliseconds(ms)}
      </li>
    </ul>
  );
}
