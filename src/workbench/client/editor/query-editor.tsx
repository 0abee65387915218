import { autocompletion } from "@codemirror/autocomplete";
import { EditorView, lineNumbers } from "@codemirror/view";
import { completion, graphqlLanguageSupport, lint, stateExtensions, updateSchema } from "cm6-graphql";
import { buildClientSchema, type GraphQLSchema, getIntrospectionQuery, type IntrospectionQuery } from "graphql";
import { type ReactElement, useEffect, useRef, useState } from "react";
import { memberOf } from "../json.js";
import { type Gateway, graphqlRequest, send } from "../requests.js";
import { Editor, type EditorProps } from "./editor.js";

interface Props extends EditorProps {
  readonly gateway: Gateway;
}

/** Completes and checks a query against the schema. That can be large, so it is fetched once the editor has had the focus. */
export function QueryEditor({ gateway, ...editing }: Props): ReactElement {
  const editor = useRef<EditorView>(null);
  const [isUsed, setUsed] = useState(false);
  const [extensions] = useState(() => [
    autocompletion({ icons: false }),
    graphqlLanguageSupport(),
    completion,
    lint,
    stateExtensions(),
    lineNumbers(),
    EditorView.domEventObservers({ focus: () => setUsed(true) }),
  ]);

  useEffect(() => {
    if (!isUsed) return;
    const fetching = new AbortController();
    // Where introspection is off, the editor works without a schema.
    void fetchSchema(gateway.authorization, fetching.signal)
      .catch(() => undefined)
      .then((schema) => !fetching.signal.aborted && editor.current && updateSchema(editor.current, schema));
    return () => fetching.abort();
  }, [gateway, isUsed]);

  return <Editor label="Query" extensions={extensions} viewRef={editor} {...editing} />;
}

async function fetchSchema(authorization: string, signal: AbortSignal): Promise<GraphQLSchema> {
  const { body } = await send(graphqlRequest({ query: getIntrospectionQuery(), variables: {} }, authorization), signal);
  return buildClientSchema(memberOf(body, "data") as IntrospectionQuery, { assumeValid: true });
}
