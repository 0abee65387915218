import { GraphiQL } from "graphiql";
import { type ComponentProps, type ReactElement, useCallback } from "react";
import type { Translation } from "../contract.js";
import { layOut } from "./json.js";
import { styleNonce, urlOf } from "./locations.js";
import { post, send } from "./requests.js";
import { standInStorage } from "./storage.js";
import type { Theme } from "./theme.js";

type Fetcher = ComponentProps<typeof GraphiQL>["fetcher"];

interface Props {
  readonly authorization: string;
  readonly theme: Theme;
  /** Opens in a tab of its own, beside those that GraphiQL remembers. It is read once. */
  readonly opening: Translation | undefined;
}

// The build points GraphiQL's dialogs, which write a style sheet, at this global.
Object.assign(globalThis, { styleNonce });

export default function GraphiqlTab({ authorization, theme, opening }: Props): ReactElement {
  const fetcher = useCallback<Fetcher>(
    async (operation, options) => {
      const request = post("graphql", JSON.stringify(operation), authorization);
      // Through Headers, so that a header from GraphiQL's editor replaces ours in any letter case.
      const headers = new Headers(request.headers);
      for (const [name, value] of Object.entries(options?.headers ?? {})) headers.set(name, String(value));
      return (await send({ ...request, headers: Object.fromEntries(headers) })).body as { data?: never };
    },
    [authorization],
  );
  const hasVariables = opening && Object.keys(opening.variables).length > 0;
  return (
    <>
      <link rel="stylesheet" href={urlOf("workbench/assets/graphiql.css")} precedence="default" />
      <GraphiQL
        fetcher={fetcher}
        forcedTheme={theme}
        storage={standInStorage}
        query={opening?.query}
        variables={opening && (hasVariables ? layOut(opening.variables) : "")}
      />
    </>
  );
}
