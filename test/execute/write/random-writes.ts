import fc from "fast-check";
import { TYPES } from "./judge.js";

const { constantFrom, oneof, record } = fc;
const upTo = (item, maxLength, minLength = 0) => fc.array(item, { minLength, maxLength });
const some = (fields) => record(fields, { requiredKeys: [] });
const weighted = (...pairs) => oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const oldId = constantFrom(1, 2, 3);
const login = constantFrom("me", "me", "you");
const bit = constantFrom(1, 1, 0);
const three = (fields) => fc.tuple(...[1, 2, 3].map((id) => record({ id: fc.constant(id), ...fields })));
const person = { login, rank: bit };

export const randomWorld = record({
  Org: three({ parentId: constantFrom(null, 1), open: bit }),
  Member: three({ orgId: oldId, ...person }),
  Doc: three({ orgId: oldId, ...person }),
  Share: constantFrom(1, 2).map((orgId) => [{ orgId, docId: 1 }]),
});

const OWN_CONDITIONS = {
  Org: [{ open: { eq: 1 } }, { id: { eq: 1 } }],
  Share: [{ orgId: { eq: 1 } }, { docId: { eq: 1 } }],
  Member: [{ login: { eq: "me" } }, { rank: { eq: 1 } }, { login: { eq: "me" }, rank: { eq: 1 } }],
};

function where(type, depth, counts) {
  const own = constantFrom(...(OWN_CONDITIONS[type] ?? OWN_CONDITIONS.Member));
  if (depth === 0) return own;
  const through = oneof(
    ...Object.entries(TYPES[type].relations).map(([name, { type: target, many }]) => {
      const inner = where(target, depth - 1, counts);
      const quantified = weighted(
        [6, record({ some: inner })],
        [1, record({ none: inner })],
        [1, record({ every: inner })],
        ...(counts ? [[2, record({ count: record({ gte: constantFrom(1, 2) }) })]] : []),
      );
      return record({ [name]: many ? quantified : inner });
    }),
  );
  const pair = fc.tuple(oneof(own, through), through);
  return weighted(
    [1, own],
    [6, through],
    [2, record({ or: pair })],
    [1, record({ and: pair })],
    [1, record({ not: through })],
  );
}

const ADMINS = { members: { some: { login: { eq: "me" }, rank: { eq: 1 } } } };

/** With `features`, rules may count related rows. */
export function randomRules(features) {
  const rulesOf = (type) => {
    const admins = fc.constant(type === "Org" ? ADMINS : { org: ADMINS });
    const rule = weighted([1, fc.constant(true)], [2, admins], [4, where(type, 2, features)]);
    return weighted(
      [3, rule.map((it) => ({ create: it, update: it, delete: it }))],
      [1, record({ create: rule, update: rule, delete: oneof(rule, fc.constant(false)) })],
    );
  };
  return record(Object.fromEntries(Object.keys(TYPES).map((type) => [type, rulesOf(type)])));
}

/** `NEW` stands for an id that no row has had, and `LAST` for the latest such id of an Org. */
const NEW = fc.constant("NEW");

/** With `features`, also values that a validator changes or refuses, increments and many-to-many inputs. */
export function randomWrite(features) {
  const typed = features ? weighted([12, login], [3, fc.constant(" ME")], [1, fc.constant("")]) : login;
  const values = { login: typed, rank: bit };
  const orgId = weighted([4, oldId], [1, fc.constant("LAST")]);
  const key = record({ id: oldId });
  const newChild = record({ id: NEW, ...values });
  const edits = oneof(record({ login: typed }), record({ rank: bit }), record({ orgId }), record({ orgId, ...values }));
  const bareOrg = { id: NEW, parentId: constantFrom(null, null, 1, 2), open: bit };
  const newPerson = weighted(
    [3, record({ id: NEW, orgId, ...values })],
    [1, record({ id: NEW, ...values, org: oneof(record({ connect: key }), record({ create: record(bareOrg) })) })],
  );
  const adopted = weighted(
    [3, record({ create: upTo(newChild, 2, 1) })],
    [1, some({ connect: upTo(key, 1), create: upTo(newChild, 1) })],
  );
  const edited = oneof(
    adopted,
    record({ delete: upTo(key, 1, 1), create: upTo(newChild, 1) }),
    record({ update: upTo(record({ id: oldId, input: edits }), 1, 1), create: upTo(newChild, 1) }),
  );
  const withChildren = (fields, children) =>
    record({ ...fields, members: children, docs: children }, { requiredKeys: Object.keys(fields) });
  const type = constantFrom("Member", "Member", "Doc");
  const filter = constantFrom({ login: { eq: "me" } }, { orgId: { eq: 1 } }, { rank: { eq: 0 } });
  const of = (kind, fields) => record({ kind: fc.constant(kind), type, ...fields });
  const org = { type: fc.constant("Org") };
  const sums = { input: fc.constant({}), increment: record({ rank: constantFrom(1, -1) }) };
  const keys = upTo(key, 2, 1);
  const orgs = oneof(
    record({ connect: keys }),
    record({ disconnect: keys, connect: upTo(key, 1) }),
    record({ create: upTo(record(bareOrg), 1, 1) }),
  );
  const doc = { type: fc.constant("Doc") };
  const linking = oneof(
    of("update", { ...doc, id: oldId, input: record({ orgs }) }),
    of("create", { ...doc, input: record({ id: NEW, orgId, ...values, orgs }) }),
  );
  return weighted(
    ...(features ? [[4, linking]] : []),
    [3, of("create", { input: newPerson })],
    [2, of("createMany", { inputs: upTo(record({ id: NEW, orgId, ...values }), 3, 2) })],
    [3, of("create", { ...org, input: withChildren(bareOrg, adopted) })],
    [3, of("update", { ...org, id: oldId, input: withChildren({ open: bit }, edited) })],
    [1, of("update", { ...org, id: oldId, input: record({ parentId: oldId }) })],
    [3, of("update", { id: oldId, input: edits })],
    [2, of("upsert", { input: record({ id: oneof(oldId, NEW), orgId, ...values }) })],
    [2, of("updateMany", { where: filter, input: edits })],
    [1, oneof(of("delete", { id: oldId }), of("deleteMany", { where: filter }))],
    ...(features
      ? [[2, oneof(of("update", { id: oldId, ...sums }), of("updateMany", { where: filter, ...sums }))]]
      : []),
  );
}

/** Gives the placeholders their ids. */
export function withIds(writes) {
  let [next, lastOrg] = [10, 1];
  const fill = (value) => {
    if (Array.isArray(value)) return value.map(fill);
    if (typeof value !== "object" || value === null) return value === "LAST" ? lastOrg : value;
    const id = value.id === "NEW" ? next++ : undefined;
    const filled = Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, fill(inner)]));
    if (id && "open" in value) lastOrg = id;
    return id ? { ...filled, id } : filled;
  };
  return fill(writes);
}
