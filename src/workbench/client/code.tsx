import { type CSSProperties, memo, type ReactElement, type ReactNode, useState } from "react";

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const SQL_WORDS =
  "select|from|where|and|or|not|in|is|null|as|on|join|left|cross|lateral|order|group|by|asc|desc|nulls|first|last|" +
  "limit|offset|exists|case|when|then|else|end|with|union|all|distinct|like|ilike|escape|cast|over|partition";

/** Colour only. Each group's name is the class of what it matches. */
const TOKENS = {
  json: new RegExp(
    String.raw`(?<name>${STRING}(?=:))|(?<string>${STRING})|(?<number>-?\d[\d.eE+-]*|true|false|null)`,
    "g",
  ),
  graphql: new RegExp(
    String.raw`(?<comment>#.*)|(?<string>${STRING})|(?<keyword>^query\b|\$\w+)|(?<name>\w+(?=:))|(?<number>-?\b\d[\d.]*|\b(?:true|false|null|[A-Z]\w*)\b)`,
    "gm",
  ),
  sql: new RegExp(
    String.raw`(?<name>"(?:[^"]|"")*")|(?<string>'(?:[^']|'')*')|(?<keyword>\b(?:${SQL_WORDS})\b)|(?<number>[$?]\d*|\b\d[\d.]*)`,
    "gi",
  ),
};

const CHARACTERS_AT_ONCE = 40_000;

interface Props {
  readonly language: keyof typeof TOKENS;
  readonly text: string;
}

export const Code = memo(function Code({ language, text }: Props): ReactElement {
  const [shown, setShown] = useState(CHARACTERS_AT_ONCE);
  // The cut falls at a line's end, so never inside a number.
  const cut = text.indexOf("\n", shown);
  const lines = (cut < 0 ? text : text.slice(0, cut)).split(/(?<=\n)/);
  return (
    <>
      <pre className="code">
        {lines.map((line, at) => (
          <span key={at} className="code-line" style={hangingIndent(line)}>
            {coloured(line, TOKENS[language])}
          </span>
        ))}
      </pre>
      {cut >= 0 && (
        <button type="button" className="more" onClick={() => setShown(shown * 4)}>
          Show more
        </button>
      )}
    </>
  );
});

/** A line that wraps goes on further in than it began. */
function hangingIndent(line: string): CSSProperties {
  const columns = line.search(/[^ ]|$/) + 2;
  return { paddingLeft: `${columns}ch`, textIndent: `-${columns}ch` };
}

function coloured(text: string, tokens: RegExp): ReactNode[] {
  const nodes: ReactNode[] = [];
  let done = 0;
  for (const { 0: token, index, groups = {} } of text.matchAll(tokens)) {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    nodes.push(
      text.slice(done, index),
      <span key={index} className={`token-${kind}`}>
        {token}
      </span>,
    );
    done = index + token.length;
  }
  return [...nodes, text.slice(done)];
}
