import type { ReactElement } from "react";

import { Code } from "../code.js";
import type { Statement } from "./answer.js";
import { breakSql } from "./break-sql.js";
import { milliseconds } from "./figures.js";

interface Props {
  readonly statements: readonly Statement[];
}

export function Statements({ statements }: Props): ReactElement {
  if (statements.length === 0) return <p className="placeholder">No statement ran.</p>;
  return (
    <ol className="statements">
      {statements.map(({ sql, params, ms }, at) => (
        <li key={at}>
          <h3>
            Statement {at + 1} <span>{milliseconds(ms)}</span>
          </h3>
          <Code language="sql" text={breakSql(sql)} />
          {params.length > 0 && (
            <>
              <h3>Parameters</h3>
              <Code language="json" text={`[${params.map((param) => JSON.stringify(param)).join(", ")}]`} />
            </>
          )}
        </li>
      ))}
    </ol>
  );
}
