import type { ReactElement, ReactNode } from "react";
import type { Protocol } from "./answers/answer.js";
import { Code } from "./code.js";
import { CopyButton } from "./copy-button.js";
import { asCurl } from "./curl.js";
import type { ApiRequest } from "./requests.js";

interface Props {
  readonly protocol: Protocol;
  readonly request: ApiRequest;
  /** The option, or the query. */
  readonly text: string;
  readonly variables?: string;
  /** A button that takes the request elsewhere. */
  readonly children: ReactNode;
}

/** The request behind what a tab shows, to read and to copy. */
export function RequestCard({ protocol, request, text, variables, children }: Props): ReactElement {
  return (
    <section className={`panel request-card ${protocol.toLowerCase()}`} aria-label={`As ${protocol}`}>
      <header>
        <h2>{protocol}</h2>
        <div className="actions">
          <CopyButton label="Copy as curl" text={asCurl(request)} />
          {children}
        </div>
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it. */}
      <div className="scroller" tabIndex={0}>
        <Code language={protocol === "GraphQL" ? "graphql" : "json"} text={text} />
      </div>
      {variables && (
        <div className="variables">
          <h3>Variables</h3>
          <Code language="json" text={variables} />
        </div>
      )}
    </section>
  );
}
