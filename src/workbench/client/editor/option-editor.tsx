import { autocompletion } from "@codemirror/autocomplete";
import { json } from "@codemirror/lang-json";
import { setDiagnostics } from "@codemirror/lint";
import { type EditorView, lineNumbers } from "@codemirror/view";
import { type ReactElement, useEffect, useRef, useState } from "react";
import type { Problem } from "../../contract.js";
import { expressionColours } from "./appearance.js";
import { optionCompletion, type Subject } from "./completion.js";
import { Editor, type EditorProps } from "./editor.js";
import { locateProblem } from "./locate-problem.js";

interface Props extends EditorProps {
  readonly subject: Subject | undefined;
  /** What is wrong with this very text. */
  readonly problem: Problem | undefined;
}

export function OptionEditor({ subject, problem, ...editing }: Props): ReactElement {
  const editor = useRef<EditorView>(null);
  const latestSubject = useRef(subject);
  latestSubject.current = subject;
  const [extensions] = useState(() => [
    autocompletion({ override: [optionCompletion(() => latestSubject.current)], icons: false }),
    json(),
    lineNumbers(),
    expressionColours,
  ]);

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

  return <Editor label="Option" extensions={extensions} viewRef={editor} {...editing} />;
}
