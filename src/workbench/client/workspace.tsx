import { lazy, type ReactElement, useEffect, useState } from "react";
import type { ModelDescription, Translation } from "../contract.js";
import { CompareTab } from "./compare-tab.js";
import { LazyTab } from "./lazy-tab.js";
import { linkTo } from "./link.js";
import { entityOf } from "./model.js";
import { tabPanel } from "./tab-list.js";
import type { Theme } from "./theme.js";
import { useQuestion } from "./use-question.js";
import { useRun } from "./use-run.js";

const GraphiqlTab = lazy(() => import("./graphiql-tab.js"));
const DiagramTab = lazy(() => import("./diagram/diagram-tab.js"));

export const TABS = ["Compare", "GraphiQL", "Entities"] as const;
export type Tab = (typeof TABS)[number];

interface Props {
  readonly model: ModelDescription;
  readonly authorization: string;
  readonly theme: Theme;
  readonly tab: Tab;
  onTab(tab: Tab): void;
}

/** The three tabs, and what passes between them. The two with editors keep their state while hidden. */
export function Workspace({ model, authorization, theme, tab, onTab }: Props): ReactElement {
  const state = useQuestion(model, authorization);
  const { question, examples } = state;
  const isTyped = !examples.some(({ option }) => option === question?.option);
  const runState = useRun(question, authorization, isTyped);
  const [graphiql, setGraphiql] = useState<{ key: number; opening: Translation | undefined }>();
  if (tab === "GraphiQL" && !graphiql) setGraphiql({ key: 0, opening: runState.outcome?.translation });

  // The address follows the user's own work, so a reload loses none of it.
  useEffect(() => {
    if (!question || (!isTyped && !location.hash)) return;
    const timer = setTimeout(() => history.replaceState(null, "", linkTo(question)), 200);
    return () => clearTimeout(timer);
  }, [question, isTyped]);

  const openInGraphiql = (opening: Translation): void => {
    setGraphiql({ key: (graphiql?.key ?? 0) + 1, opening });
    onTab("GraphiQL");
  };
  const query = (resource: string): void => {
    state.pick(resource);
    onTab("Compare");
  };

  return (
    <main>
      <div {...tabPanel("Workbench", "Compare")} hidden={tab !== "Compare"}>
        <CompareTab
          model={model}
          authorization={authorization}
          state={state}
          runState={runState}
          onOpenInGraphiql={openInGraphiql}
        />
      </div>
      <div {...tabPanel("Workbench", "GraphiQL")} hidden={tab !== "GraphiQL"} className="graphiql">
        <LazyTab>
          {graphiql && (
            <GraphiqlTab key={graphiql.key} opening={graphiql.opening} authorization={authorization} theme={theme} />
          )}
        </LazyTab>
      </div>
      <div {...tabPanel("Workbench", "Entities")} hidden={tab !== "Entities"}>
        <LazyTab>
          {tab === "Entities" && (
            <DiagramTab model={model} opening={entityOf(model, state.resource ?? "")?.name} onQuery={query} />
          )}
        </LazyTab>
      </div>
    </main>
  );
}
