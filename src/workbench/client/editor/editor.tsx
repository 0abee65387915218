import { acceptCompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap, tooltips } from "@codemirror/view";
import { type ReactElement, type RefObject, useLayoutEffect, useRef } from "react";
import { styleNonce } from "../locations.js";
import { appearance } from "./appearance.js";

export interface EditorProps {
  readonly text: string;
  /** Hears only of the user's own changes. */
  onChange(text: string): void;
  onRun(): void;
}

interface Props extends EditorProps {
  readonly label: string;
  /** Read once. */
  readonly extensions: Extension;
  readonly viewRef?: RefObject<EditorView | null>;
}

export function Editor(props: Props): ReactElement {
  const { text, viewRef } = props;
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const view = createEditor(() => latest.current);
    parent.current?.append(view.dom);
    editor.current = view;
    if (viewRef) viewRef.current = view;
    return () => view.destroy();
  }, [viewRef]);

  useLayoutEffect(() => {
    const view = editor.current;
    if (!view || view.state.doc.toString() === text) return;
    const changes = { from: 0, to: view.state.doc.length, insert: text };
    view.dispatch({ changes, annotations: Transaction.remote.of(true) });
  }, [text]);

  return <div className="editor" ref={parent} />;
}

function createEditor(props: () => Props): EditorView {
  const run = (): boolean => {
    props().onRun();
    return true;
  };
  return new EditorView({
    doc: props().text,
    extensions: [
      EditorView.cspNonce.of(styleNonce),
      EditorView.contentAttributes.of({ "aria-label": props().label }),
      EditorView.lineWrapping,
      EditorView.updateListener.of(({ transactions, state }) => {
        const isTyped = transactions.some((it) => it.docChanged && !it.annotation(Transaction.remote));
        if (isTyped) props().onChange(state.doc.toString());
      }),
      // Tab takes a completion while one is offered. Otherwise it leaves the editor, so that it is no trap.
      keymap.of([
        { key: "Mod-Enter", run },
        { key: "Tab", run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
      ]),
      tooltips({ position: "fixed" }),
      props().extensions,
      history(),
      closeBrackets(),
      bracketMatching(),
      indentOnInput(),
      appearance,
    ],
  });
}
