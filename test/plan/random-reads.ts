import fc from "fast-check";

/** What a client could name in the blog, guarded fields included. */
const TYPES = {
  Author: {
    list: "authors",
    numbers: ["id", "mentorId"],
    texts: ["name"],
    guarded: ["salary", "bonus"],
    one: { mentor: "Author" },
    many: { posts: "Post", secrets: "Secret", postsViaLike: "Post", scores: "Score" },
  },
  Post: {
    list: "posts",
    numbers: ["id", "score", "authorId", "doubled"],
    hasContainers: true,
    texts: ["title"],
    one: { author: "Author" },
    many: { comments: "Comment", authorsViaLike: "Author" },
  },
  Comment: { list: "comments", numbers: ["id", "postId"], texts: ["body"], one: { post: "Post" }, many: {} },
  Secret: { list: "secrets", numbers: ["id"], texts: ["body"], one: { author: "Author" }, many: {} },
  Score: {
    list: "scores",
    numbers: ["authorId"],
    texts: ["title"],
    guarded: ["score"],
    one: { author: "Author" },
    many: {},
    keyless: true,
  },
};

export const small = fc.integer({ min: 0, max: 6 });
export const letter = fc.constantFrom("a", "b", "c");

/** A read in one of the protocols, as `{ query }` or `{ resource, option }`. */
export const randomRead = (engine) => fc.infiniteStream(fc.noBias(fc.nat(9_999))).map((stream) => draw(engine, stream));

function draw(engine, stream) {
  const below = (count) => stream.next().value % count;
  const pick = (items) => items[below(items.length)];
  const numberOf = ({ numbers, guarded }) => pick(guarded && below(12) === 0 ? guarded : numbers);
  const step = (relations, depth) => {
    const [name, target] = (depth > 0 && below(3) > 0 && pick(Object.entries(relations))) || [];
    return name && { name, type: TYPES[target] };
  };

  const nested = (names, innermost) => names.reduceRight((inner, name) => `{ ${name}: ${inner} }`, innermost);
  const comparison = (most) => `{ ${pick(["ne", "lt", "gte"])}: ${below(most)} }`;
  const figure = (type) => (below(2) === 0 ? ["count"] : [pick(["sum", "avg", "min", "max"]), numberOf(type)]);
  const onContainer = () =>
    pick([
      `{ meta: { path: ["n"], ${pick(["eq", "ne", "lt", "gte", "in", "notIn"])}: ${below(7)} } }`,
      `{ meta: { path: ["t", "0"], ${pick(["contains", "startsWith", "endsWith"])}: "${pick("abc")}" } }`,
      `{ meta: { ${pick(['path: ["n"], isNull: true', `path: ["t"], has: "${pick("abc")}"`])} } }`,
      engine.name === "postgres"
        ? `{ tags: { ${pick(['has: "a"', 'hasEvery: ["b"]', 'hasSome: ["a", "c"]', "isEmpty: true"])} } }`
        : '{ tags: { has: "a" } }',
    ]);

  const where = (type, depth) => {
    if (depth > 0 && below(4) === 0)
      return `{ ${pick(["and", "or"])}: [${where(type, depth - 1)}, { not: ${where(type, depth - 1)} }] }`;
    const next = step({ ...type.one, ...type.many }, depth);
    if (next?.name in type.many && below(3) === 0) return nested([next.name, "count"], comparison(3));
    const inner = next && where(next.type, depth - 1);
    if (next)
      return `{ ${next.name}: ${next.name in type.one ? inner : `{ ${pick(["some", "none", "every"])}: ${inner} }`} }`;
    if (type.hasContainers && below(3) === 0) return onContainer();
    if (below(3) === 0) return `{ ${pick(type.texts)}: { contains: "${pick("abc")}" } }`;
    return `{ ${numberOf(type)}: { ${pick([`${pick(["ne", "lt", "gte"])}: ${below(7)}`, "isNull: false"])} } }`;
  };
  const path = (type, depth, throughMany) => {
    const next = step({ ...type.one, ...(throughMany && type.many) }, depth);
    return next ? [next.name, ...path(next.type, depth - 1, throughMany)] : [numberOf(type)];
  };
  const search = (type) =>
    `${type.hasContainers && below(4) === 0 ? "meta.n" : path(type, 2, true).join(".")}${pick(["!=", "<", ">="])}${below(7)}`;
  const sortPath = (type, depth) => {
    const next = step({ ...type.one, ...type.many }, depth);
    if (!next) return [numberOf(type)];
    return [next.name, ...(next.name in type.many ? figure(next.type) : sortPath(next.type, depth - 1))];
  };
  const groups = (type) => {
    const dated = type.hasContainers ? ["postedAt"] : type.one.post && ["post", "postedAt"];
    const [names, word] = dated && below(2) === 0 ? [dated, pick(["MONTH", "DAY"])] : [path(type, 2, false), "VALUE"];
    const optional = [
      `having: ${nested(figure(type), comparison(4))}`,
      `orderBy: ${nested(pick([figure(type), ["key", ...names]]), "DESC")}`,
      "first: 2, offset: 1",
      'timeZone: "Asia/Tokyo"',
    ].filter(() => below(3) === 0);
    const key = names.reduceRight((inner, name) => `{ ${name} ${inner} }`, "");
    return `groups(${[`by: ${nested(names, word)}`, ...optional]}) { key ${key} count sum { ${numberOf(type)} } }`;
  };
  const row = (type, depth) => {
    const [one, many] = [step(type.one, depth), step(type.many, depth)];
    const related = [
      one && `${one.name} ${row(one.type, depth - 1)}`,
      many && connection(many.name, many.type, depth - 1),
    ];
    return `{ ${[numberOf(type), pick(type.texts), ...related.filter(Boolean)].join(" ")} }`;
  };
  const connection = (name, type, depth) => {
    const order = nested(sortPath(type, 2), pick(["ASC", "DESC"]));
    const optional = [`where: ${where(type, 2)}`, `search: "${search(type)}"`, `orderBy: [${order}]`].filter(
      () => below(5) < 2,
    );
    return `${name}(${[`${pick(["first", "last", "offset: 1, first"])}: ${1 + below(5)}`, ...optional]}) { totalCount
      ${pick([`aggregate { ${pick(["sum", "min", "max"])} { ${numberOf(type)} } }`, groups(type), ""])}
      pageInfo { hasNextPage hasPreviousPage endCursor } edges { cursor node ${row(type, depth)} } }`;
  };

  const type = pick([TYPES.Author, TYPES.Post, TYPES.Author, TYPES.Post, TYPES.Comment, TYPES.Score]);
  const byKey = !type.keyless && below(5) === 0;
  if (below(15) === 0) return { query: `{ postBySlug(slug: "post-${5 + below(4)}") ${row(TYPES.Post, 1)} }` };
  if (below(3) > 0) {
    return {
      query: `{ ${byKey ? `${type.list.slice(0, -1)}(id: ${1 + below(6)}) ${row(type, 2)}` : connection(type.list, type, 2)} }`,
    };
  }
  const loadedProperties = [path(type, 2, true), path(type, 2, true).slice(0, -1)]
    .map((it) => it.join("."))
    .filter(Boolean);
  const parts = [
    { searchExpression: `${search(type)}${pick(["&&", "||"])}!(${search(type)})` },
    { loadedPropertyOption: { loadedProperties } },
    { sortOption: { property: path(type, 2, false).join("."), ascending: below(2) === 0 } },
    { paginationOption: { pageSize: 2, pageNo: 1 + below(2) } },
    { withTotal: true },
  ];
  if (byKey) return { resource: `${type.list}/${1 + below(6)}`, option: parts[1] };
  return { resource: type.list, option: Object.assign({}, ...parts.filter(() => below(2) === 0)) };
}
