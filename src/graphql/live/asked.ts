import type { View } from "../../live/identity.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import type { Apollo } from "../apollo/apollo.js";
import type { Context } from "../execution/context.js";
import { type Compiled, compile } from "./operation.js";

/** A subscription that has passed every check, without the request that brought it. */
export interface Asked {
  readonly key: string;
  readonly variables: Record<string, unknown> | undefined;
  /** On the model that stands now. Throws where a reload has made it invalid. */
  compiled(): Compiled;
  contextFor(view: View, requestId: string): Omit<Context, "work">;
}

/** `added` is what the user's plugins put in the context. A read that uses any of it is shared with nobody. */
export function askedOf(
  apollo: Apollo,
  compiled: Compiled,
  variables: Asked["variables"],
  added: [string, unknown][],
): Asked {
  return {
    key: `${compiled.source}${stringifyJson([variables ?? {}, added.map(([name]) => name)])}`,
    variables,
    compiled() {
      if (compiled.served !== apollo.served) compiled = compile(apollo.served, compiled.source, false);
      return compiled;
    },
    contextFor(view, requestId) {
      const context = { claims: view.claims, headers: view.headers, requestId };
      for (const [name, value] of added) {
        const get = (): unknown => {
          view.keepPrivate();
          return value;
        };
        Object.defineProperty(context, name, { get, enumerable: true, configurable: true });
      }
      return context;
    },
  };
}
