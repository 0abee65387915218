// What the documentation says a query means, computed over arrays with none of Ambo's code.

export function relatedRows({ target, from, to }, row) {
  return target.rows.filter((other) => from.every((name, at) => row[name] !== null && row[name] === other[to[at]]));
}

function compare(type, a, b) {
  if (typeof a !== "string") return Number(a) - Number(b);
  const encoding = type === "bytes" ? "base64" : "utf8";
  return Buffer.compare(Buffer.from(a, encoding), Buffer.from(b, encoding));
}

function finds(before, text, after, value) {
  return new RegExp(before + text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") + after, "iu").test(value);
}

function holds(type, value, operator, operand) {
  if (operator === "isNull") return (value === null) === operand;
  if (operator === "ne") return !holds(type, value, "eq", operand);
  if (operator === "notIn") return !holds(type, value, "in", operand);
  if (value === null) return false;
  return {
    eq: () => value === operand,
    in: () => operand.includes(value),
    lt: () => compare(type, value, operand) < 0,
    lte: () => compare(type, value, operand) <= 0,
    gt: () => compare(type, value, operand) > 0,
    gte: () => compare(type, value, operand) >= 0,
    contains: () => finds("", operand, "", value),
    startsWith: () => finds("^", operand, "", value),
    endsWith: () => finds("", operand, "$", value),
  }[operator]();
}

export function matches(table, row, where = {}) {
  return Object.entries(where).every(([name, condition]) => {
    if (name === "and") return condition.every((inner) => matches(table, row, inner));
    if (name === "or") return condition.some((inner) => matches(table, row, inner));
    if (name === "not") return !matches(table, row, condition);
    const relation = table.relations[name];
    if (!relation) return Object.entries(condition).every((test) => holds(table.columns[name], row[name], ...test));
    const others = relatedRows(relation, row);
    return Object.entries(relation.many ? condition : { some: condition }).every(([quantifier, inner]) => {
      const count = others.filter((other) => matches(relation.target, other, inner)).length;
      return { some: count > 0, none: count === 0, every: count === others.length }[quantifier];
    });
  });
}

function sortValue(table, row, term) {
  const [[name, rest]] = Object.entries(term);
  const relation = table.relations[name];
  if (!relation) return { type: table.columns[name], value: row?.[name] ?? null, direction: rest };
  return sortValue(relation.target, row && relatedRows(relation, row)[0], rest);
}

/** SQLite takes NULL for the least value, and PostgreSQL for the greatest. */
export function sorted(engine, table, rows, orderBy = []) {
  const tieBreakers = (table.key.length > 0 ? table.key : Object.keys(table.columns)).map((name) => ({
    [name]: "ASC",
  }));
  return rows.toSorted((first, second) => {
    for (const term of [...orderBy, ...tieBreakers]) {
      const { type, value: a, direction } = sortValue(table, first, term);
      const { value: b } = sortValue(table, second, term);
      if (a === b) continue;
      const descending = direction.startsWith("DESC");
      if (a !== null && b !== null) return compare(type, a, b) * (descending ? -1 : 1);
      const placed = direction.includes("NULLS");
      const nullsFirst = placed ? direction.endsWith("FIRST") : (engine.name === "sqlite") !== descending;
      return (a === null) === nullsFirst ? -1 : 1;
    }
    return 0;
  });
}

export function aggregate(name, type, cells) {
  const values = cells.filter((value) => value !== null).sort((a, b) => compare(type, a, b));
  if (values.length === 0) return null;
  if (name === "min" || name === "max") return values.at(name === "min" ? 0 : -1);
  const sum = values.reduce((total, value) => total + value);
  return name === "sum" ? sum : sum / values.length;
}
