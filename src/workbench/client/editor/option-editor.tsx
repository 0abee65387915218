import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers, tooltips } from "@codemirror/view";
import { type ReactElement, useEffect, useLayoutEffect, useRef } from "react";
import type { Problem } from "../../contract.js";
import { styleNonce } from "../locations.js";
import { appearance } from "./appearance.js";
import { optionCompletion, type Subject } from "./completion.js";
import { locateProblem } from "./locate-problem.js";

interface Props {
  readonly text: string;
  readonly subject: Subject | undefined;
  /** What is wrong with this very text. */
  readonly problem: Problem | undefined;
  onChange(text: string): void;
  onRun(): void;
}

export function OptionEditor(props: Props): ReactElement {
  const { text, problem } = props;
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const view = createEditor(() => latest.current);
    parent.current?.append(view.dom);
    editor.current = view;
    return () => view.destroy();
  }, []);

  useLayoutEffect(() => {
    const view = editor.current;
    if (view && view.state.doc.toString() !== text)
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text } });
  }, [text]);

  useEffect(() => {
    const view = editor.current;
    if (!view) return;
    const range = problem && locateProblem(view.state.doc.toString(), problem);
    view.dispatch(
      setDiagnostics(
        view.state,
        range ? [{ ...range, severity: "error", message: problem.message.replace(/ See position \d+ .*/s, "") }] : [],
      ),
    );
  }, [problem]);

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
      EditorView.contentAttributes.of({ "aria-label": "Option" }),
      EditorView.lineWrapping,
      EditorView.updateListener.of((update) => {
        if (update.docChanged) props().onChange(update.state.doc.toString());
      }),
      // Tab takes a completion while one is offered. Otherwise it leaves the editor, so that it is no trap.
      keymap.of([
        { key: "Mod-Enter", run },
        { key: "Tab", run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
      ]),
      autocompletion({ override: [optionCompletion(() => props().subject)], icons: false }),
      tooltips({ position: "fixed" }),
      json(),
      history(),
      lineNumbers(),
      closeBrackets(),
      bracketMatching(),
      indentOnInput(),
      appearance,
    ],
  });
}
