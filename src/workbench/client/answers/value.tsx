import { type ReactElement, useState } from "react";
import { isNumber, textOf } from "../json.js";

interface Props {
  readonly value: unknown;
  /** A long value is cut to a line until it is asked for. */
  readonly isOneLine?: boolean;
}

const LONGEST_UNWRAPPED = 27;
const CHARACTERS_AT_ONCE = { oneLine: 48, wrapped: 160 };

/** A value in a cell. It lights up when it changes in place. */
export function Value({ value, isOneLine = false }: Props): ReactElement {
  const [isWhole, setWhole] = useState(false);
  const text = value === null || value === undefined ? undefined : textOf(value);
  const [seen, setSeen] = useState({ text, changes: 0 });
  if (seen.text !== text) setSeen({ text, changes: seen.changes + 1 });

  const most = CHARACTERS_AT_ONCE[isOneLine ? "oneLine" : "wrapped"];
  const isCut = text !== undefined && text.length > most && !isWhole && !isNumber(value);
  const wraps = isWhole || (!isOneLine && !isNumber(value) && (text?.length ?? 0) > LONGEST_UNWRAPPED);
  const classes = [text === undefined ? "absent" : "value", wraps && "long", seen.changes > 0 && "changed"];
  return (
    // A new element starts the animation again.
    <bdi key={seen.changes} className={classes.filter(Boolean).join(" ")}>
      {isCut ? text.slice(0, most).replace(/[\ud800-\udbff]$/, "") : (text ?? "null")}
      {isCut && (
        <button type="button" className="more" aria-label="Show the whole value" onClick={() => setWhole(true)}>
          …
        </button>
      )}
    </bdi>
  );
}
