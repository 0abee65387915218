import { GraphQLObjectType, GraphQLSchema } from "graphql";

/** The schema with these fields of `Query` on `Subscription` too. A hand-written subscription keeps its name. */
export function withLiveFields(
  schema: GraphQLSchema,
  queryFields: readonly string[],
): { schema: GraphQLSchema; subscriptions: Set<string> } {
  const handWritten = schema.getSubscriptionType();
  const own = handWritten?.toConfig().fields ?? {};
  const names = queryFields.filter((name) => !Object.hasOwn(own, name));
  if (names.length === 0) return { schema, subscriptions: new Set() };

  const queries = schema.getQueryType()?.toConfig().fields ?? {};
  const live = Object.entries(queries).filter(([name]) => names.includes(name));
  const subscription = new GraphQLObjectType({
    name: "Subscription",
    description: "Live queries. A subscriber gets the answer at once, and again whenever it has changed.",
    fields: { ...Object.fromEntries(live), ...own },
  });
  const config = schema.toConfig();
  const types = config.types.filter((type) => type !== handWritten);
  return { schema: new GraphQLSchema({ ...config, subscription, types }), subscriptions: new Set(names) };
}
