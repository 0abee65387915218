import type { ReactElement } from "react";
import type { Problem } from "../contract.js";

export function ProblemNote({ problem }: { readonly problem: Problem }): ReactElement {
  return (
    <p className="problem" role="alert">
      {problem.code && <code>{problem.code}</code>} <Message text={problem.message} />
    </p>
  );
}

/** A message from the gateway. Its further lines are code, or an excerpt and a caret, and need a fixed-width font. */
export function Message({ text }: { readonly text: string }): ReactElement {
  const [sentence, ...rest] = text.split("\n");
  return (
    <>
      {sentence}
      {rest.length > 0 && <samp>{rest.join("\n")}</samp>}
    </>
  );
}
