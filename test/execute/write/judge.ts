// A plain in-memory account of what a write does and whether a policy allows it. It shares no code with the gateway.
// A world is `{ Org: [row, …], … }`, and a change is `{ type, before, after }`.

export const TYPES = {
  Org: {
    table: "orgs",
    columns: ["id", "parentId", "open"],
    relations: {
      parent: { type: "Org", from: "parentId", to: "id" },
      // In the order in which the gateway writes them.
      docs: { type: "Doc", from: "id", to: "orgId", many: true },
      members: { type: "Member", from: "id", to: "orgId", many: true },
      shares: { type: "Share", from: "id", to: "orgId", many: true },
    },
  },
  Member: {
    table: "members",
    columns: ["id", "orgId", "login", "rank"],
    relations: { org: { type: "Org", from: "orgId", to: "id" } },
  },
  Doc: {
    table: "docs",
    columns: ["id", "orgId", "login", "rank"],
    relations: {
      org: { type: "Org", from: "orgId", to: "id" },
      shares: { type: "Share", from: "id", to: "docId", many: true },
    },
  },
  Share: {
    table: "shares",
    columns: ["orgId", "docId"],
    relations: { org: { type: "Org", from: "orgId", to: "id" }, doc: { type: "Doc", from: "docId", to: "id" } },
  },
};

/** A share links a doc to a further org, and has no id of its own. */
export const idOf = (row) => row.id ?? row.orgId * 100 + row.docId;

const relatedRows = (world, { type, from, to }, row) =>
  world[type].filter((it) => row[from] !== null && it[to] === row[from]);

export function holds(world, type, where, row) {
  if (typeof where === "boolean") return where;
  return Object.entries(where).every(([name, inner]) => {
    if (name === "and") return inner.every((it) => holds(world, type, it, row));
    if (name === "or") return inner.some((it) => holds(world, type, it, row));
    if (name === "not") return !holds(world, type, inner, row);
    const relation = TYPES[type].relations[name];
    if (!relation) return row[name] === inner.eq;
    const rows = relatedRows(world, relation, row);
    const meeting = (condition) => rows.filter((it) => holds(world, relation.type, condition, it)).length;
    if (!relation.many) return meeting(inner) > 0;
    if (inner.count) return rows.length >= inner.count.gte;
    if (inner.every) return meeting(inner.every) === rows.length;
    return inner.some ? meeting(inner.some) > 0 : meeting(inner.none) === 0;
  });
}

/** Every row that the rule's relations lead to from this one, as `Type id`. */
function reached(world, type, where, row) {
  if (typeof where === "boolean") return [];
  return Object.entries(where).flatMap(([name, inner]) => {
    if (["and", "or", "not"].includes(name)) return [inner].flat().flatMap((it) => reached(world, type, it, row));
    const relation = TYPES[type].relations[name];
    if (!relation) return [];
    const condition = relation.many ? (inner.some ?? inner.none ?? inner.every ?? true) : inner;
    return relatedRows(world, relation, row).flatMap((it) => [
      `${relation.type} ${idOf(it)}`,
      ...reached(world, relation.type, condition, it),
    ]);
  });
}

export function applied(world, changes) {
  const next = { ...world };
  for (const { type, before, after } of changes) {
    const others = next[type].filter((row) => idOf(row) !== idOf(before ?? after));
    next[type] = (after ? [...others, after] : others).sort((a, b) => idOf(a) - idOf(b));
  }
  return next;
}

export const actionOf = ({ before, after }) => (before ? (after ? "update" : "delete") : "create");

/** A write that must fail for another reason than its rules. */
export class Impossible extends Error {}

/**
 * The changes that a write makes, in order, with no regard to its rules other than to pick a filter's rows.
 * `adjust` turns the values that a row is given into those that are stored.
 */
export function changesOf(start, rules, { kind, type, id, where, input, inputs, increment }, adjust) {
  const changes = [];
  const now = () => applied(start, changes);
  const find = (of, key, within = {}) => {
    const row = now()[of].find((it) => it.id === key && Object.keys(within).every((name) => it[name] === within[name]));
    if (!row) throw new Impossible();
    return row;
  };
  const write = (of, before, given, link = {}, sums = {}) => {
    const { columns, relations } = TYPES[of];
    const values = { ...Object.fromEntries(Object.entries(given).filter(([name]) => columns.includes(name))), ...link };
    for (const [name, { type: target, from, many }] of Object.entries(relations)) {
      if (many) continue;
      if (given[name]) values[from] = given[name].connect?.id ?? write(target, undefined, given[name].create).id;
      if (values[from] != null) find(target, values[from]);
    }
    const blank = Object.fromEntries(columns.map((name) => [name, null]));
    const after = { ...(before ?? blank), ...adjust(of, before ? "update" : "create", values) };
    for (const [name, by] of Object.entries(sums)) after[name] += by;
    changes.push({ type: of, before, after });
    for (const [name, { type: child, to, many }] of Object.entries(relations)) {
      const nested = (many && given[name]) || {};
      const own = { [to]: after.id };
      for (const key of nested.delete ?? []) changes.push({ type: child, before: find(child, key.id, own) });
      for (const it of nested.update ?? []) write(child, find(child, it.id, own), it.input);
      for (const key of nested.connect ?? []) write(child, find(child, key.id), {}, own);
      for (const row of nested.create ?? []) write(child, undefined, row, own);
    }
    const { disconnect = [], connect = [], create = [] } = given.orgs ?? {};
    const share = (org) => now().Share.find((it) => it.docId === after.id && it.orgId === org.id);
    if (disconnect.length > 0 && rules.Share.delete === false) throw new Impossible();
    for (const org of disconnect) if (share(org)) changes.push({ type: "Share", before: share(org) });
    for (const org of [...connect, ...create.map((row) => write("Org", undefined, row))]) {
      if (!share(org)) write("Share", undefined, { orgId: org.id, docId: after.id });
    }
    return after;
  };
  const matching = (action) => {
    if (rules[type][action] === false) throw new Impossible();
    return start[type].filter((row) => holds(start, type, { and: [where, rules[type][action]] }, row));
  };
  if (kind === "create" || kind === "createMany") for (const row of inputs ?? [input]) write(type, undefined, row);
  if (kind === "upsert")
    write(
      type,
      start[type].find((row) => row.id === input.id),
      input,
    );
  if (kind === "update") write(type, find(type, id), input, {}, increment);
  if (kind === "delete") changes.push({ type, before: find(type, id) });
  if (kind === "deleteMany") for (const before of matching("delete")) changes.push({ type, before });
  if (kind === "updateMany") {
    adjust(type, "update", input);
    for (const row of matching("update")) write(type, row, input, {}, increment);
  }
  const left = now();
  if (left.Share.some(({ docId }) => !left.Doc.some((doc) => doc.id === docId))) throw new Impossible();
  return changes;
}

/**
 * - `matches`: each row matches its rule before it is written and at some time after.
 * - `earned`: the changes can be put in an order in which each is allowed by those before it, or is in a circle of new rows.
 * - `plain`: that holds in the order written, or all are one circle, and no later change takes a right away again.
 *
 * A write must be refused unless it `matches` and is `earned`, and allowed if it is `plain`.
 */
export function judge(start, rules, changes, newRows, { atOnce }) {
  const ruleOf = (change) => rules[change.type][actionOf(change)];
  const passes = (world, change, image) => !change[image] || holds(world, change.type, ruleOf(change), change[image]);
  const allowedIn = (world) => (change) => passes(world, change, "before") && passes(world, change, "after");
  const worlds = [...changes.keys(), changes.length].map((count) => applied(start, changes.slice(0, count)));
  const isCircle = (world) => (change) =>
    !change.before &&
    passes(world, change, "after") &&
    reached(world, change.type, ruleOf(change), change.after).every((row) => newRows.has(row));

  const subset = (mask) => changes.filter((_, at) => mask & (1 << at));
  const all = 2 ** changes.length - 1;
  const orders = new Set([0]);
  for (const done of orders) {
    const world = applied(start, subset(done));
    for (let more = all & ~done; more > 0; more = (more - 1) & all & ~done) {
      if (orders.has(done | more)) continue;
      const added = subset(more);
      // The right to touch a row, and the row's right to its new values, may be earned at different times.
      const earlier = [...orders].filter((it) => (it & done) === it).map((it) => applied(start, subset(it)));
      const follows = (change) => passes(world, change, "after") && earlier.some((it) => passes(it, change, "before"));
      if (added.every(follows) || added.every(isCircle(applied(start, subset(done | more))))) orders.add(done | more);
    }
  }

  const before = (at) => worlds[atOnce ? 0 : at];
  const after = (at) => worlds.slice(atOnce ? -1 : at + 1);
  const inOrder = changes.every(
    (change, at) =>
      worlds
        .slice(0, at + 1)
        .slice(atOnce ? 0 : at)
        .every((world) => allowedIn(world)(change)) && after(at).every((world) => passes(world, change, "after")),
  );
  return {
    matches: changes.every(
      (change, at) => passes(before(at), change, "before") && after(at).some((world) => passes(world, change, "after")),
    ),
    earned: orders.has(all),
    plain: inOrder || (changes.every(isCircle(worlds.at(-1))) && changes.every((it) => ruleOf(it) !== false)),
  };
}
