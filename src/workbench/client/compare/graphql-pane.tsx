import { json } from "@codemirror/lang-json";
import { placeholder } from "@codemirror/view";
import type { ReactElement } from "react";
import type { Problem, Translation } from "../../contract.js";
import { CopyButton } from "../copy-button.js";
import { asCurl } from "../curl.js";
import { Editor } from "../editor/editor.js";
import { QueryEditor } from "../editor/query-editor.js";
import { type OperationText, readQuery, textOfOperation } from "../operation.js";
import { Message, ProblemNote } from "../problem-note.js";
import { type Gateway, graphqlRequest } from "../requests.js";

interface Props {
  readonly gateway: Gateway;
  readonly translation: Translation | undefined;
  readonly edit: OperationText | undefined;
  /** Why the edit did not run. */
  readonly problem: Problem | undefined;
  readonly isStale: boolean;
  onEdit(edit: OperationText | undefined): void;
  onRun(): void;
  onOpenInGraphiql(operation: OperationText): void;
}

const VARIABLES = [json(), placeholder("None")];

/** The option's translation, until somebody writes over it. */
export function GraphqlPane(props: Props): ReactElement {
  const { gateway, translation, edit, problem, isStale, onEdit, onRun, onOpenInGraphiql } = props;
  const translated = translation && textOfOperation(translation);
  const shown = edit ?? translated ?? { query: "", variables: "" };
  const change = (part: Partial<OperationText>): void => {
    const { query, variables } = { ...shown, ...part };
    const isUndone = query === translated?.query && variables === translated.variables;
    onEdit(isUndone ? undefined : { query, variables });
  };

  return (
    <section className="panel request graphql" aria-label="GraphQL request" aria-busy={isStale}>
      <header>
        <h2>GraphQL</h2>
        <code>/graphql</code>
        <div className="actions">
          {edit && (
            <button
              type="button"
              className="button edited"
              title="You edited this query, so it no longer follows the option."
              onClick={() => onEdit(undefined)}
            >
              Translate again
            </button>
          )}
          <CopyButton label="Copy as curl" text={curlOf(shown, gateway.authorization)} />
          <button type="button" className="button" disabled={!shown.query} onClick={() => onOpenInGraphiql(shown)}>
            Open in GraphiQL
          </button>
        </div>
      </header>
      {!edit && translation?.notes[0] && (
        <div className="notes">
          {translation.notes.map((note) => (
            <p key={note} className="note">
              <Message text={note} />
            </p>
          ))}
        </div>
      )}
      <QueryEditor gateway={gateway} text={shown.query} onChange={(query) => change({ query })} onRun={onRun} />
      <div className="variables">
        <h3>Variables</h3>
        <Editor
          label="Variables"
          text={shown.variables}
          extensions={VARIABLES}
          onChange={(variables) => change({ variables })}
          onRun={onRun}
        />
      </div>
      {edit && problem && <ProblemNote problem={problem} />}
    </section>
  );
}

function curlOf(text: OperationText, authorization: string): string | undefined {
  try {
    return asCurl(graphqlRequest(readQuery(text), authorization));
  } catch {
    // Running it says what is wrong.
    return undefined;
  }
}
