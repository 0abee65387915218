import {
  type ConstDirectiveNode,
  extendSchema,
  type GraphQLObjectType,
  type GraphQLSchema,
  type ObjectTypeDefinitionNode,
  parse,
  print,
  printSchema,
  visit,
} from "graphql";
import type { Entity, Model } from "../../model/model.js";

const SPECIFICATION = "https://specs.apollo.dev/federation/v2.3";
const DIRECTIVES = ["key", "shareable", "external", "requires", "provides", "override", "inaccessible", "tag"];

/** The schema with the fields that a Federation 2 gateway calls, and the SDL that it is composed from. */
export function asSubgraph(schema: GraphQLSchema, { entities }: Model): { schema: GraphQLSchema; sdl: string } {
  const keyed = entities.filter((entity) => entity.key.length > 0);
  const lookUp = `
    "A type's name, as __typename, with the values of its key." scalar _Any
    "A row that has a key." union _Entity = ${keyed.map((entity) => entity.name).join(" | ")}
    extend type Query { "The rows with these keys, in order." _entities("The keys." representations: [_Any!]!): [_Entity]! }`;
  const service = `
    "What this subgraph says of itself." type _Service { "Its schema, with the directives for composition." sdl: String! }
    extend type Query { "What this subgraph says of itself." _service: _Service! }`;
  return {
    schema: extendSchema(schema, parse(service + (keyed.length > 0 ? lookUp : ""))),
    sdl: subgraphSdl(schema, keyed),
  };
}

function subgraphSdl(schema: GraphQLSchema, keyed: readonly Entity[]): string {
  // Any subgraph that has connections has this type too.
  const own = new Map([["PageInfo", "@shareable"]]);
  for (const { name, key } of keyed) own.set(name, `@key(fields: "${key.map((column) => column.name).join(" ")}")`);
  const document = visit(parse(printSchema(schema)), {
    // `printSchema` drops the directives that type-graphql's `@Directive` gave.
    ObjectTypeDefinition: (node): ObjectTypeDefinitionNode => {
      const type = schema.getType(node.name.value) as GraphQLObjectType;
      const fields = node.fields?.map((field) => ({
        ...field,
        directives: [...(field.directives ?? []), ...(type.getFields()[field.name.value]?.astNode?.directives ?? [])],
      }));
      return {
        ...node,
        fields: fields ?? [],
        directives: [...directivesIn(own.get(type.name)), ...(type.astNode?.directives ?? [])],
      };
    },
  });
  const imports = JSON.stringify(DIRECTIVES.map((name) => `@${name}`));
  return `extend schema @link(url: "${SPECIFICATION}", import: ${imports})\n\n${print(document)}`;
}

function directivesIn(text: string | undefined): readonly ConstDirectiveNode[] {
  return text ? ((parse(`type T ${text}`).definitions[0] as ObjectTypeDefinitionNode).directives ?? []) : [];
}
