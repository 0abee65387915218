import type { ReactElement } from "react";
import { formatDialect, postgresql, sqlite } from "sql-formatter";
import { Code } from "../code.js";
import type { Statement } from "./answer.js";
import { milliseconds } from "./figures.js";

interface Props {
  readonly statements: readonly Statement[];
}

const POSTGRES_SYNTAX = /\$\d|::/;
const LONGEST_FORMATTED = 20_000;

export default function Statements({ statements }: Props): ReactElement {
  if (statements.length === 0) return <p className="placeholder">No statement ran.</p>;
  return (
    <ol className="statements">
      {statements.map(({ sql, params, ms }, at) => (
        <li key={at}>
          <h3>
            Statement {at + 1} <span>{milliseconds(ms)}</span>
          </h3>
          <Code language="sql" text={formatted(sql)} />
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

/** SQL that the formatter cannot read, or would be slow on, is shown as it ran. */
function formatted(sql: string): string {
  if (sql.length > LONGEST_FORMATTED) return sql;
  try {
    return formatDialect(sql, { dialect: POSTGRES_SYNTAX.test(sql) ? postgresql : sqlite, expressionWidth: 70 });
  } catch {
    return sql;
  }
}
