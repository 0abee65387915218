// A database with no configuration, and what a client asks of it. Some names are ones that a later version may want.

const shop = ({ key, bytes, instant, json, extra, extraValues }) => `
  create table customers (id ${key}, email text not null unique, name text, referrer_id integer references customers);
  create table products (
    id ${key}, name text not null, price numeric(10, 2), weight double precision, stock bigint, active boolean,
    added ${instant}, launch date, photo ${bytes}, meta ${json}, ${extra});
  create table favourites (
    customer_id integer not null references customers, product_id integer not null references products,
    primary key (customer_id, product_id));
  create table product_groups (code text primary key, count integer, "offset" integer);
  create table subscriptions (id ${key}, customer_id integer references customers, products text);
  create index subscriptions_by_customer on subscriptions (customer_id);
  create view product_names as select name from products;
  insert into customers (email, name, referrer_id) values ('a@example.org', 'Adé "A"', null), ('b@example.org', null, 1), ('c@example.org', '名', 1);
  insert into products (name, price, weight, stock, active, added, launch, photo, meta, extra) values
    ('Tea', 1.5, 0.1, 9007199254740993, true, '2021-01-31 10:00:00', '2021-01-31', ${extraValues[0]}),
    ('Rice ?>~', 20, 1e21, -4, false, '2020-02-29 23:59:59', '1999-12-31', ${extraValues[1]}),
    ('Salt', null, null, null, null, null, null, null, null, null);
  insert into favourites values (1, 1), (1, 2), (1, 3), (2, 1);
  insert into product_groups values ('dry/é', 2, 0), ('wet', 0, 1);
  insert into subscriptions (customer_id, products) values (1, 'Tea');`;

export const SHOP = {
  sqlite: shop({
    key: "integer primary key",
    bytes: "blob",
    instant: "datetime",
    json: "json",
    extra: "extra",
    extraValues: [`x'00ff', '{"a":[1,null]}', 1.5`, `x'01', '"text"', 'seven'`],
  }),
  postgres: `create type size as enum ('small', 'extra-large');
    ${shop({
      key: "serial primary key",
      bytes: "bytea",
      instant: "timestamp",
      json: "jsonb",
      extra: "extra size, labels text[], serial uuid",
      extraValues: [`'\\x00ff', '{"a":[1,null]}', 'extra-large'`, `'\\x01', '"text"', 'small'`],
    })}
    update products set labels = '{hot,null}', serial = '01a3f2c4-7b10-7c55-9d2e-5e8a41c09b7f' where id = 1;`,
};

const SORTED = ["name", "price", "weight", "stock", "active", "added", "launch", "photo", "extra"];

/** Each list, an order of it, and a field that tells its rows apart. */
export const ORDERS = [
  ...SORTED.map((column, at) => ["products", `{ ${column}: ${at % 2 ? "DESC" : "ASC"} }`, "nodeId"]),
  ["products", "[{ active: DESC_NULLS_LAST }, { price: ASC_NULLS_FIRST }]", "nodeId"],
  ["customers", "[{ referrer: { name: DESC } }, { name: ASC }]", "nodeId"],
  ["favourites", "[]", "nodeId"],
  ["productGroups", "[]", "nodeId"],
  ["productNames", "[]", "name"],
];

export const READS = [
  "{ products { nodes { id name price weight stock active added launch photo meta extra } } }",
  "{ products { totalCount aggregate { sum { price } avg { price } min { added name } max { stock } } } }",
  `{ customers(where: { favourites: { some: { product: { name: { contains: "TEA" } } } } }, search: "email%example") {
    nodes { customersByReferrer(last: 1) { edges { cursor node { nodeId } } } favourites(first: 2) { totalCount pageInfo { hasNextPage endCursor } } subscriptions { nodes { products } } } } }`,
  '{ productGroup(code: "wet") { count offset } favourite(customerId: 2, productId: 1) { product { name } } }',
  "{ products(where: { or: [{ meta: { isNull: true } }, { not: { price: { in: [20] } } }] }) { nodes { id } } }",
  '{ getOption(resource: "products", option: { searchExpression: "price>2" }) }',
  '{ products(after: "nonsense") { totalCount } }',
];

export const OPTIONS = [
  ["products", {}],
  ["products/2", { loadedPropertyOption: { loadedProperties: ["name", "favourites.customer.email"] } }],
  [
    "customers",
    {
      searchExpression: "name!=null&&(referrer.id=1||id<2)",
      sortOption: { property: "email" },
      paginationOption: { pageSize: 1, pageNo: 2 },
      withTotal: true,
    },
  ],
  ["products/9", {}],
  ["products", { searchExpression: "nmae=1" }],
];

export const WRITES = [
  'mutation { createCustomer(input: { email: "d@example.org", favourites: { create: [{ product: { connect: { id: 2 } } }] } }) { nodeId favourites { nodes { productId } } } }',
  'mutation { createProductGroups(inputs: [{ code: "x" }, { code: "y", count: 1 }]) { code count } }',
  'mutation { upsertCustomer(input: { email: "b@example.org", name: "Bo" }) { id name } }',
  'mutation { updateProduct(id: 3, input: { price: "0.25", added: "2022-01-01T01:00:00+01:00" }, expect: { price: { isNull: true } }) { price added } }',
  'mutation { updateProductGroups(where: { code: { in: ["x", "y"] } }, input: { count: 7 }) deleteProductGroup(code: "x") { count } deleteFavourites(where: { productId: { eq: 1 } }) }',
  'mutation { createCustomer(input: { email: "a@example.org" }) { id } }',
  "mutation { deleteCustomer(id: 1) { id } }",
  'mutation { updateProduct(id: 9, input: { name: "None" }) { id } }',
];

/** The status, the data and the errors' codes. A message may be reworded. */
export async function exchange(url, { path, body }) {
  const response = await fetch(url + path, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  const { errors, errorMessage, ...answer } = await response.json();
  return { status: response.status, ...answer, ...(errors && { codes: errors.map((error) => error.extensions.code) }) };
}
