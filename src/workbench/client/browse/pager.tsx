import type { ReactElement } from "react";
import { counted } from "../answers/figures.js";

interface Props {
  /** Counted from 0. */
  readonly page: number;
  readonly pageSize: number;
  readonly pageSizes: readonly number[];
  /** Which rows are in view, once there are any to count. */
  readonly shown: { readonly offset: number; readonly count: number; readonly total: number } | undefined;
  onPage(page: number): void;
  onPageSize(pageSize: number): void;
}

export function Pager({ page, pageSize, pageSizes, shown, onPage, onPageSize }: Props): ReactElement {
  const { offset = 0, count = 0, total = 0 } = shown ?? {};
  const last = Math.max(0, Math.ceil(total / pageSize) - 1);
  const range = count > 0 ? [offset + 1, offset + count].map((it) => it.toLocaleString("en")).join("–") : "0";
  const step = (label: string, sign: string, to: number): ReactElement => (
    <button
      type="button"
      className="button"
      aria-label={label}
      title={label}
      disabled={to === page}
      onClick={() => onPage(to)}
    >
      {sign}
    </button>
  );
  return (
    <footer className="pager">
      <p role="status">{shown && `${count === total ? "" : `${range} of `}${counted(total, "row")}`}</p>
      <select
        className="button"
        aria-label="Rows on a page"
        value={pageSize}
        onChange={(event) => onPageSize(Number(event.target.value))}
      >
        {pageSizes.map((size) => (
          <option key={size} value={size}>
            {size} a page
          </option>
        ))}
      </select>
      {step("First page", "«", 0)}
      {step("Previous page", "‹", Math.max(0, Math.min(page - 1, last)))}
      {step("Next page", "›", Math.max(page, Math.min(page + 1, last)))}
      {step("Last page", "»", last)}
    </footer>
  );
}
