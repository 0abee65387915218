import { type ReactElement, useState } from "react";
import type { EntityDescription, ModelDescription, RelationDescription } from "../../contract.js";
import { isNumber, isObject } from "../json.js";
import { columnAt, isNumeric, relationOf, targetOf } from "../model.js";
import { rowsOf } from "./answer.js";
import { Value } from "./value.js";

interface Props {
  readonly model: ModelDescription;
  /** Undefined where the rows are no entity's, as groups are not. */
  readonly entity: EntityDescription | undefined;
  /** A list of rows, a GraphQL connection, or one row. */
  readonly data: unknown;
  /** Leads to these rows, where they are in a cell. */
  readonly through?: RelationDescription;
}

const ROWS_AT_ONCE = { top: 50, nested: 5 };

/** Rows as a table, with the rows of each relation as a table in its cell. */
export function RowsTable({ model, entity, data, through }: Props): ReactElement {
  const isNested = through !== undefined;
  const [shown, setShown] = useState(isNested ? ROWS_AT_ONCE.nested : ROWS_AT_ONCE.top);
  const rows = through?.kind === "one" && isObject(data) ? [data] : rowsOf(data);
  if (!rows[0])
    return isNested ? (
      <span className="absent">{data ? "none" : "null"}</span>
    ) : (
      <p className="placeholder">No rows match.</p>
    );
  const columns = Object.keys(rows[0]).map((name) => {
    const column = entity && columnAt(model, entity, [name]);
    const relation = entity && !column ? relationOf(entity, name) : undefined;
    const holdsNumbers = column ? isNumeric(column) : isNumber(rows[0]?.[name]);
    return { name, relation, className: holdsNumbers ? "numeric" : undefined };
  });
  return (
    <>
      <table className={isNested ? "rows nested" : "rows"}>
        <thead>
          <tr>
            {columns.map(({ name, className }) => (
              <th key={name} scope="col" className={className}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, shown).map((row, at) => (
            <tr key={at}>
              {columns.map(({ name, relation, className }) => (
                <td key={name} className={relation ? "related" : className}>
                  {relation ? (
                    <RowsTable model={model} entity={targetOf(model, relation)} data={row[name]} through={relation} />
                  ) : (
                    <Value value={row[name]} />
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button type="button" className="more" onClick={() => setShown(shown * 4)}>
          Show more ({(rows.length - shown).toLocaleString("en")} left)
        </button>
      )}
    </>
  );
}
