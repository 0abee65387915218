import type { ReactElement } from "react";
import type { ModelDescription, Translation } from "../contract.js";
import { AnswerPanel } from "./answers/answer-panel.js";
import { Code } from "./code.js";
import { CopyButton } from "./copy-button.js";
import { asCurl } from "./curl.js";
import { OptionEditor } from "./editor/option-editor.js";
import { layOut } from "./json.js";
import { linkTo } from "./link.js";
import { entityOf } from "./model.js";
import { Message, ProblemNote } from "./problem-note.js";
import { getOptionRequest, graphqlRequest } from "./requests.js";
import { Sidebar } from "./sidebar.js";
import type { QuestionState } from "./use-question.js";
import type { RunState } from "./use-run.js";

interface Props {
  readonly model: ModelDescription;
  readonly authorization: string;
  readonly state: QuestionState;
  readonly runState: RunState;
  onOpenInGraphiql(translation: Translation): void;
}

/** One question in both protocols, side by side. */
export function CompareTab({ model, authorization, state, runState, onOpenInGraphiql }: Props): ReactElement {
  const { resource = "", question, write } = state;
  const { outcome, problem, isStale, run } = runState;
  const entity = entityOf(model, resource);
  const translation = outcome?.translation;
  const answered = { model, isStale, entity: outcome && entityOf(model, outcome.question.resource) };
  const option = question?.option ?? "";

  return (
    <div className="compare">
      <Sidebar model={model} state={state} />

      <section className="panel request getoption" aria-label="GetOption request">
        <header>
          <h2>GetOption</h2>
          <code>/api/{resource}</code>
          <div className="actions">
            <CopyButton label="Copy link" text={question && linkTo(question)} />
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
          subject={entity && { model, entity }}
          problem={problem}
          onChange={(text) => text !== option && write(text)}
          onRun={run}
        />
        {problem && <ProblemNote problem={problem} />}
      </section>
      <AnswerPanel protocol="GetOption" answer={outcome?.getOption} {...answered} />

      <section className="panel request graphql" aria-label="GraphQL request" aria-busy={isStale}>
        <header>
          <h2>GraphQL</h2>
          <code>/graphql</code>
          <div className="actions">
            <CopyButton label="Copy as curl" text={translation && asCurl(graphqlRequest(translation, authorization))} />
            <button
              type="button"
              className="button"
              disabled={!translation}
              onClick={() => translation && onOpenInGraphiql(translation)}
            >
              Open in GraphiQL
            </button>
          </div>
        </header>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it. */}
        <div className="scroller" tabIndex={0}>
          {translation ? (
            <TranslationView translation={translation} />
          ) : (
            <p className="placeholder">The translation appears here.</p>
          )}
        </div>
        {translation && Object.keys(translation.variables).length > 0 && (
          <div className="variables">
            <h3>Variables</h3>
            <Code language="json" text={layOut(translation.variables)} />
          </div>
        )}
      </section>
      <AnswerPanel protocol="GraphQL" answer={outcome?.graphql} {...answered} />
    </div>
  );
}

function TranslationView({ translation }: { readonly translation: Translation }): ReactElement {
  return (
    <>
      {translation.notes.map((note) => (
        <p key={note} className="note">
          <Message text={note} />
        </p>
      ))}
      <Code language="graphql" text={translation.query} />
    </>
  );
}
