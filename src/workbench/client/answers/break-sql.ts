const CLAUSE = String.raw`\s(?:from|where|(?:(?:left|cross|inner) )?join|group by|order by|limit|union)\b`;
const TOKEN = new RegExp(
  String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"|\((?:select|with)\b|[()]|(?<!distinct)${CLAUSE}`,
  "gi",
);

/**
 * Starts a line at each clause, and indents subqueries. Only white space changes. A general formatter gives
 * each part of a fused statement's JSON a line, which buries the tables and filters under hundreds of them.
 */
export function breakSql(sql: string): string {
  const parentheses: ("query" | "other")[] = [];
  const newLine = (): string => `\n${"  ".repeat(parentheses.filter((kind) => kind === "query").length)}`;
  return sql.replace(TOKEN, (token) => {
    if (token.startsWith("(")) {
      parentheses.push(token === "(" ? "other" : "query");
      return token === "(" ? token : `(${newLine()}${token.slice(1)}`;
    }
    if (token === ")") return parentheses.pop() === "query" ? `${newLine()})` : token;
    return /^\s/.test(token) && parentheses.at(-1) !== "other" ? newLine() + token.slice(1) : token;
  });
}
