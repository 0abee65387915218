import { createHash } from "node:crypto";
import { type Entity, visibleColumns } from "../model/model.js";
import { NameScope, upperFirst } from "../model/names.js";
import { propertyKey } from "../option/plan-option.js";
import type { Engine } from "../unit-of-work/engine.js";
import { keyOf } from "./envelope.js";
import { enumSchemas, envelopeSchema, type JsonSchema, optionSchemas, ref, rowSchema } from "./openapi-schemas.js";

export interface OpenApiSettings {
  readonly auth?: { readonly jwt?: unknown } | undefined;
}

const asJson = (schema: JsonSchema): object => ({ content: { "application/json": { schema } } });

// As the default response, generators would count it among the results.
const FAILURE = { $ref: "#/components/responses/Failure" };

// Generators would spread an object over several parameters, so here the option is text.
const OPTION_PARAMETER = {
  name: "option",
  in: "query",
  description: "The option that POST takes, as JSON text.",
  schema: { type: "string" },
};

/** The GetOption routes as OpenAPI 3.1. Like introspection, it is the same for every caller. */
export function openApiDocument(engine: Engine, { auth }: OpenApiSettings): object {
  const { model, limits, getOption } = engine;
  const schemas = new Map<string, JsonSchema>();
  for (const entity of model.entities) {
    schemas.set(
      entity.name,
      rowSchema(entity, (property) => propertyKey(entity, property, { limits, getOption, audience: "client" })),
    );
    for (const [name, schema] of visibleColumns(entity).flatMap(({ type }) => enumSchemas(type)))
      schemas.set(name, schema);
  }
  // The model's own types keep their names.
  const [schemaNames, operationIds] = [new NameScope([], ""), new NameScope([], "")];
  schemaNames.exclude(schemas.keys());
  const option = optionSchemas((part) => schemaNames.claim(part), getOption.firstPage);
  for (const [name, schema] of Object.entries(option.schemas)) schemas.set(name, schema);

  const envelope = (wanted: string, members: Record<string, JsonSchema>, optional = {}): object => {
    const name = schemaNames.claim(wanted);
    schemas.set(
      name,
      envelopeSchema(members, optional, (member) => keyOf(member, { engine })),
    );
    return asJson(ref(name));
  };
  const text = { type: "string" };
  const failure = {
    description: "The request failed.",
    ...envelope("Failure", { data: { type: "null" }, errorMessage: text, errorCode: text }),
  };

  const pathItem = (entity: Entity, byId: boolean): object => {
    const data = byId ? ref(entity.name) : { type: "array", items: ref(entity.name) };
    const answer = envelope(
      `${entity.name}${byId ? "" : "List"}Answer`,
      { data, errorMessage: { type: "null" } },
      { totalCount: { type: "integer" } },
    );
    const summary = byId ? `One ${entity.singular} by its id` : `The ${entity.plural} that match`;
    const operation = (verb: string): object => ({
      tags: [entity.name],
      operationId: operationIds.claim(verb + upperFirst(byId ? entity.singular : entity.plural)),
      summary,
      responses: {
        200: { description: `${summary}.`, ...answer },
        "4XX": FAILURE,
        "5XX": FAILURE,
      },
    });
    return {
      ...(byId && { parameters: [idParameter(entity)] }),
      get: { ...operation(byId ? "get" : "list"), parameters: [OPTION_PARAMETER] },
      post: {
        ...operation("query"),
        description: "The same as GET, with the option as the body. It only reads.",
        requestBody: asJson(ref(option.name)),
      },
    };
  };
  const paths: Record<string, object> = {};
  for (const entity of model.entities) {
    paths[`/api/${entity.plural}`] = pathItem(entity, false);
    if (entity.key.length > 0) paths[`/api/${entity.plural}/{id}`] = pathItem(entity, true);
  }

  const described = {
    // Relative to the document, so it holds wherever the gateway is mounted.
    servers: [{ url: "." }],
    // The policy decides what needs a token, so no route demands one.
    security: auth?.jwt ? [{ bearer: [] }, {}] : undefined,
    tags: model.entities.map(({ name, description }) => ({ name, description })),
    paths,
    components: {
      schemas: Object.fromEntries(schemas),
      responses: { Failure: failure },
      securitySchemes: auth?.jwt ? { bearer: { type: "http", scheme: "bearer", bearerFormat: "JWT" } } : undefined,
    },
  };
  const version = createHash("sha256").update(JSON.stringify(described)).digest("hex").slice(0, 12);
  return { openapi: "3.1.0", info: { title: "GetOption API", version }, ...described };
}

function idParameter({ key }: Entity): object {
  const names = key.map((column) => column.name);
  const description =
    key.length > 1 ? `The row's ${names.join(" and ")}, in that order and joined by commas.` : `The row's ${names[0]}.`;
  const isNumber = key.length === 1 && /^(big)?int$/.test(key[0]?.type.kind ?? "");
  return {
    name: "id",
    in: "path",
    required: true,
    description,
    schema: { type: isNumber ? ["integer", "string"] : "string" },
  };
}
