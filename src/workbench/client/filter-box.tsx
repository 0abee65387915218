import type { ReactElement } from "react";
import type { ColumnDescription } from "../contract.js";
import { isNumeric } from "./model.js";

interface Props {
  readonly column: ColumnDescription;
  readonly label: string;
  readonly typed: string;
  readonly autoFocus?: boolean;
  onChange(typed: string): void;
}

const HINTS: Record<string, string> = {
  string: "contains…",
  date: "2021-03, >2020",
  datetime: "2021-03, >2020",
  json: "key=value",
  list: "holds…",
};

/** Takes the text that `conditionOf` reads. */
export function FilterBox({ column, label, typed, autoFocus = false, onChange }: Props): ReactElement {
  const labels = column.kind === "boolean" ? ["true", "false"] : column.labels;
  const shared = { className: "filter", "aria-label": label, value: typed, autoFocus };
  if (labels.length > 0) {
    return (
      <select {...shared} onChange={(event) => onChange(event.target.value)}>
        <option value="">any</option>
        {labels.map((it) => (
          <option key={it} value={`="${it}"`}>
            {it}
          </option>
        ))}
        <option value="=null">(null)</option>
      </select>
    );
  }
  return (
    <input
      {...shared}
      size={1}
      placeholder={isNumeric(column) ? "5, >5" : (HINTS[column.kind] ?? "equals…")}
      title="A value, which may follow = != < <= > or >=. Write null for no value."
      autoComplete="off"
      spellCheck={false}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}
