import { type ReactElement, useState } from "react";
import type { EntityDescription, ModelDescription, RelationDescription } from "../../contract.js";
import { isNumber, isObject, type JsonObject, textOf } from "../json.js";
import { columnAt, relationOf, targetOf } from "../model.js";

interface Props {
  readonly model: ModelDescription;
  readonly entity: EntityDescription;
  /** A list of rows, a GraphQL connection, or one row. */
  readonly data: unknown;
  /** Leads to these rows, where they are in a cell. */
  readonly through?: RelationDescription;
}

const ROWS_AT_ONCE = { top: 50, nested: 5 };
const LONGEST_UNWRAPPED = 27;
const CHARACTERS_AT_ONCE = 160;
const NUMERIC_KINDS = ["int", "bigint", "float", "decimal"];

export function rowsOf(data: unknown): JsonObject[] {
  if (Array.isArray(data)) return data;
  return isObject(data) && Array.isArray(data.nodes) ? data.nodes : [];
}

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
    const column = columnAt(model, entity, [name]);
    const relation = column ? undefined : relationOf(entity, name);
    return { name, relation, className: NUMERIC_KINDS.includes(column?.kind ?? "") ? "numeric" : undefined };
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

function Value({ value }: { readonly value: unknown }): ReactElement {
  const [isWhole, setWhole] = useState(false);
  if (value === null || value === undefined) return <span className="absent">null</span>;
  const text = textOf(value);
  if (text.length <= LONGEST_UNWRAPPED || isNumber(value)) return <bdi className="value">{text}</bdi>;
  if (text.length <= CHARACTERS_AT_ONCE || isWhole) return <bdi className="value long">{text}</bdi>;
  return (
    <bdi className="value long">
      {text.slice(0, CHARACTERS_AT_ONCE)}
      <button type="button" className="more" aria-label="Show the whole value" onClick={() => setWhole(true)}>
        …
      </button>
    </bdi>
  );
}
