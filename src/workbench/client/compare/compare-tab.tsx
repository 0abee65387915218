import type { ReactElement } from "react";
import { AnswerPanel } from "../answers/answer-panel.js";
import { CopyButton } from "../copy-button.js";
import { asCurl } from "../curl.js";
import { OptionEditor } from "../editor/option-editor.js";
import { linkTo } from "../link.js";
import { entityOf } from "../model.js";
import type { OperationText } from "../operation.js";
import { ProblemNote } from "../problem-note.js";
import { type Gateway, getOptionRequest, rowReader } from "../requests.js";
import { GraphqlPane } from "./graphql-pane.js";
import { Sidebar } from "./sidebar.js";
import type { QuestionState } from "./use-question.js";
import { type RunState, useEditedRun } from "./use-run.js";

interface Props {
  readonly gateway: Gateway;
  readonly isLive: boolean;
  readonly state: QuestionState;
  readonly runState: RunState;
  onOpenInGraphiql(operation: OperationText): void;
}

/** One question in both protocols, side by side. */
export function CompareTab({ gateway, isLive, state, runState, onOpenInGraphiql }: Props): ReactElement {
  const { model, authorization } = gateway;
  const { resource = "", question, edit, write } = state;
  const { result, problem, isStale } = runState;
  const edited = useEditedRun(gateway, edit);
  const entity = entityOf(model, resource);
  const option = question?.option ?? "";
  const run = (): void => {
    runState.run();
    edited.run();
  };

  return (
    <div className="compare">
      <Sidebar model={model} state={state} />

      <section className="panel request getoption" aria-label="GetOption request">
        <header>
          <h2>GetOption</h2>
          <code>/api/{resource}</code>
          <div className="actions">
            <CopyButton label="Copy link" text={question && linkTo({ question, edit })} />
            <CopyButton
              label="Copy as curl"
              text={question && asCurl(getOptionRequest(resource, option, authorization))}
            />
            <button type="button" className="button primary" title="Ctrl+Enter or ⌘Enter" onClick={run}>
              Run
            </button>
          </div>
        </header>
        <OptionEditor
          text={option}
          subject={entity && { model, entity, read: rowReader(authorization) }}
          problem={problem}
          onChange={write}
          onRun={run}
        />
        {problem && <ProblemNote problem={problem} />}
      </section>
      <AnswerPanel
        name="GetOption answer"
        protocol="GetOption"
        model={model}
        resource={result?.question.resource}
        answer={result?.getOption}
        isStale={isStale}
        isLive={isLive}
      />

      <GraphqlPane
        gateway={gateway}
        translation={result?.translation}
        edit={edit}
        problem={edited.problem}
        isStale={isStale && !edit}
        onEdit={state.rewrite}
        onRun={run}
        onOpenInGraphiql={onOpenInGraphiql}
      />
      <AnswerPanel
        name="GraphQL answer"
        protocol="GraphQL"
        model={model}
        answer={(edit && edited.result) ?? result?.graphql}
        isStale={edit ? edited.isStale : isStale}
        isLive={isLive}
      />
    </div>
  );
}
