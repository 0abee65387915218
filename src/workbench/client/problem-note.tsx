import type { ReactElement } from "react";
import type { Problem } from "../contract.js";

export function ProblemNote({ problem }: { readonly problem: Problem }): ReactElement {
  return (
    <p className="problem" role="alert">
      {problem.code && <code>{problem.code}</code>} {problem.message}
    </p>
  );
}
