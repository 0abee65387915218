import type { ReactElement } from "react";
import type { Problem } from "../contract.js";

export function ProblemNote({ problem }: { readonly problem: Problem }): ReactElement {
  // A message may end with an excerpt and a caret, which line up only in a fixed-width font.
  const [sentence, ...excerpt] = problem.message.split("\n");
  return (
    <p className="problem" role="alert">
      {problem.code && <code>{problem.code}</code>} {sentence}
      {excerpt.length > 0 && <samp>{excerpt.join("\n")}</samp>}
    </p>
  );
}
