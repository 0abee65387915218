import { lazy, type ReactElement, useEffect, useState } from "react";
import { BrowseTab } from "./browse/browse-tab.js";
import { ChartTab } from "./chart/chart-tab.js";
import { CompareTab } from "./compare/compare-tab.js";
import { useQuestion } from "./compare/use-question.js";
import { useRun } from "./compare/use-run.js";
import { LazyTab } from "./lazy-tab.js";
import { linkTo, type Question } from "./link.js";
import { entityOf } from "./model.js";
import { type OperationText, textOfOperation } from "./operation.js";
import type { Gateway } from "./requests.js";
import { tabPanel } from "./tab-list.js";
import type { Theme } from "./theme.js";

const GraphiqlTab = lazy(() => import("./graphiql-tab.js"));
const DiagramTab = lazy(() => import("./diagram/diagram-tab.js"));

export const TABS = ["Compare", "Browse", "Chart", "GraphiQL", "Entities"] as const;
export type Tab = (typeof TABS)[number];

interface Props {
  readonly gateway: Gateway;
  readonly isLive: boolean;
  readonly theme: Theme;
  readonly tab: Tab;
  onTab(tab: Tab): void;
}

/** The tabs, and what passes between them. Each starts when it is first shown, and keeps its state while hidden. */
export function Workspace({ gateway, isLive, theme, tab, onTab }: Props): ReactElement {
  const { model } = gateway;
  const state = useQuestion(gateway);
  const { question, edit, examples } = state;
  const isTyped = !examples.some(({ option }) => option === question?.option);
  const runState = useRun(gateway, question, isTyped);
  const entity = entityOf(model, state.resource ?? "") ?? model.entities[0];
  const [started, setStarted] = useState<readonly Tab[]>([]);
  if (!started.includes(tab)) setStarted([...started, tab]);
  const [graphiql, setGraphiql] = useState<{ key: number; opening: OperationText | undefined }>();
  if (tab === "GraphiQL" && !graphiql)
    setGraphiql({ key: 0, opening: edit ?? (runState.result && textOfOperation(runState.result.translation)) });

  // The address follows the user's own work, so a reload loses none of it.
  useEffect(() => {
    if (!question || (!isTyped && !edit && !location.hash)) return;
    const timer = setTimeout(() => history.replaceState(null, "", linkTo({ question, edit })), 200);
    return () => clearTimeout(timer);
  }, [question, edit, isTyped]);

  const openInGraphiql = (opening: OperationText): void => {
    setGraphiql({ key: (graphiql?.key ?? 0) + 1, opening });
    onTab("GraphiQL");
  };
  const openInCompare = (opening: Question): void => {
    state.open(opening);
    onTab("Compare");
  };
  const query = (resource: string): void => {
    state.pick(resource);
    onTab("Compare");
  };
  const panel = (name: Tab): object => ({ ...tabPanel("Workbench", name), hidden: tab !== name });
  const reading = (name: Tab) => ({ gateway, isLive: isLive && tab === name, onOpenInGraphiql: openInGraphiql });

  return (
    <main>
      <div {...panel("Compare")}>
        <CompareTab {...reading("Compare")} state={state} runState={runState} />
      </div>
      <div {...panel("Browse")}>
        {entity && started.includes("Browse") && (
          <BrowseTab {...reading("Browse")} opening={entity.resource} onOpenInCompare={openInCompare} />
        )}
      </div>
      <div {...panel("Chart")}>
        {entity && started.includes("Chart") && <ChartTab {...reading("Chart")} opening={entity} />}
      </div>
      <div {...panel("GraphiQL")} className="graphiql">
        <LazyTab>
          {graphiql && <GraphiqlTab key={graphiql.key} opening={graphiql.opening} gateway={gateway} theme={theme} />}
        </LazyTab>
      </div>
      <div {...panel("Entities")}>
        <LazyTab>{tab === "Entities" && <DiagramTab model={model} opening={entity?.name} onQuery={query} />}</LazyTab>
      </div>
    </main>
  );
}
