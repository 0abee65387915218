import { GraphiQL } from "graphiql";
import { type ComponentProps, type ReactElement, useCallback } from "react";
import { parseJson } from "./json.js";
import { listen } from "./live/listen.js";
import { styleNonce, urlOf } from "./locations.js";
import { isSubscription, type OperationText } from "./operation.js";
import { type ApiRequest, type Gateway, post, send } from "./requests.js";
import { standInStorage } from "./storage.js";
import type { Theme } from "./theme.js";

type Fetcher = ComponentProps<typeof GraphiQL>["fetcher"];

interface Props {
  /** GraphiQL reads the schema again whenever this changes. */
  readonly gateway: Gateway;
  readonly theme: Theme;
  /** Opens in a tab of its own, beside those that GraphiQL remembers. It is read once. */
  readonly opening: OperationText | undefined;
}

// The build points GraphiQL's dialogs, which write a style sheet, at this global.
Object.assign(globalThis, { styleNonce });

export default function GraphiqlTab({ gateway, theme, opening }: Props): ReactElement {
  const fetcher = useCallback<Fetcher>(
    (operation, options) => {
      const plain = post("graphql", JSON.stringify(operation), gateway.authorization);
      // Through Headers, so that a header from GraphiQL's editor replaces ours in any letter case.
      const headers = new Headers(plain.headers);
      for (const [name, value] of Object.entries(options?.headers ?? {})) headers.set(name, String(value));
      const request = { ...plain, headers: Object.fromEntries(headers) };
      if (isSubscription(options?.documentAST, operation.operationName))
        return observed(request) as ReturnType<Fetcher>;
      return send(request).then(({ body }) => body as { data?: never });
    },
    [gateway],
  );
  return (
    <>
      <link rel="stylesheet" href={urlOf("workbench/assets/graphiql.css")} precedence="default" />
      <GraphiQL
        fetcher={fetcher}
        forcedTheme={theme}
        storage={standInStorage}
        query={opening?.query}
        variables={opening?.variables}
      />
    </>
  );
}

interface Observer {
  next(answer: unknown): void;
  error(error: unknown): void;
  complete(): void;
}

/** A subscription as an observable, which GraphiQL's stop button can end while it waits for an answer. */
function observed(request: ApiRequest): object {
  return {
    subscribe(observer: Observer) {
      const listening = new AbortController();
      const lose = (): void => {
        if (!listening.signal.aborted)
          observer.error({ message: "The connection is lost. Run the subscription again." });
      };
      listen(request, listening.signal, (text) => observer.next(parseJson(text))).then(
        (isOver) => (isOver ? observer.complete() : lose()),
        lose,
      );
      return { unsubscribe: () => listening.abort() };
    },
  };
}
