import type { ReactElement } from "react";
import type { ColumnDescription, EntityDescription, ModelDescription } from "../../contract.js";
import { Value } from "../answers/value.js";
import { FilterBox } from "../filter-box.js";
import { type JsonObject, memberOf } from "../json.js";
import { isNumeric, isSortable, nextDirection } from "../model.js";
import { relatedView, type View } from "./view.js";

interface Props {
  readonly model: ModelDescription;
  readonly entity: EntityDescription;
  readonly columns: readonly ColumnDescription[];
  readonly view: View;
  readonly rows: readonly JsonObject[];
  /** Changes when the rows answer another request, and not when they are only newer. */
  readonly rowsKey: string | undefined;
  onSort(sort: View["sort"]): void;
  onFilter(column: string, typed: string): void;
  onFollow(view: View): void;
}

export function Grid({ model, entity, columns, view, rows, rowsKey, onSort, onFilter, onFollow }: Props): ReactElement {
  // A foreign key of one column is followed from that column's cell, and any other relation from the last cell.
  const inCells = columns.map(({ name }) =>
    entity.relations.find(
      ({ ownsKey, matches, sourceColumns }) => ownsKey && matches.length === 1 && sourceColumns[0] === name,
    ),
  );
  const atEnd = entity.relations.filter((it) => it.matches.length > 0 && !inCells.includes(it));
  const key = entity.columns.filter(({ isKey }) => isKey);
  const classOf = (column: ColumnDescription): string | undefined => (isNumeric(column) ? "numeric" : undefined);

  return (
    <table className="rows grid" aria-label={entity.resource}>
      <thead>
        <tr>
          {columns.map((column) => {
            const { name } = column;
            const direction = view.sort?.property === name ? view.sort.ascending : undefined;
            const ascending = nextDirection(direction);
            return (
              <th
                key={name}
                scope="col"
                className={classOf(column)}
                aria-sort={direction === undefined ? undefined : direction ? "ascending" : "descending"}
              >
                <button
                  type="button"
                  className={column.isKey ? "key" : column.isComputed ? "computed" : undefined}
                  aria-label={`Sort by ${name}`}
                  title={[column.type, column.description].filter(Boolean).join(": ")}
                  disabled={!isSortable(column)}
                  onClick={() => onSort(ascending === undefined ? undefined : { property: name, ascending })}
                >
                  {name}
                </button>
                <FilterBox
                  column={column}
                  label={`Filter ${name}`}
                  typed={view.filters.get(name) ?? ""}
                  onChange={(typed) => onFilter(name, typed)}
                />
              </th>
            );
          })}
          {atEnd.length > 0 && (
            <th scope="col" className="links">
              related
            </th>
          )}
        </tr>
      </thead>
      <tbody key={rowsKey}>
        {rows.map((row, at) => (
          <tr key={JSON.stringify(key.length > 0 ? key.map(({ name }) => memberOf(row, name) ?? [at]) : at)}>
            {columns.map((column, place) => {
              const relation = inCells[place];
              const related = relation && relatedView(model, entity, row, relation);
              return (
                <td key={column.name} className={classOf(column)}>
                  <Value value={memberOf(row, column.name)} isOneLine />
                  {relation && related && (
                    <button
                      type="button"
                      className="follow arrow"
                      aria-label={relation.name}
                      title={`Open its ${relation.name}`}
                      onClick={() => onFollow(related)}
                    />
                  )}
                </td>
              );
            })}
            {atEnd.length > 0 && (
              <td className="links">
                {atEnd.map((relation) => {
                  const related = relatedView(model, entity, row, relation);
                  return (
                    <button
                      key={relation.name}
                      type="button"
                      className="follow"
                      disabled={!related}
                      onClick={() => related && onFollow(related)}
                    >
                      {relation.name}
                    </button>
                  );
                })}
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
