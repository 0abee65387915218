import type { ReactElement } from "react";
import type { Answer } from "./answer.js";

interface Props {
  readonly answer: Answer | undefined;
}

export function StreamSign({ answer }: Props): ReactElement | undefined {
  return answer?.stream && !answer.stream.interruption ? <span className="streaming">live</span> : undefined;
}

export function StreamNote({ answer }: Props): ReactElement | undefined {
  const interruption = answer?.stream?.interruption;
  if (!interruption) return undefined;
  return (
    <p className="note" role="status">
      {interruption}
    </p>
  );
}
