import { AmboError } from "../common/errors.js";
import { type Api, jsonReply } from "../http/exchange.js";
import {
  type Column,
  type Entity,
  type Relation,
  servedRelations,
  type ValueType,
  visibleColumns,
} from "../model/model.js";
import { typeName } from "../model/names.js";
import { propertyKey } from "../option/plan-option.js";
import type { Engine } from "../unit-of-work/engine.js";
import { failureJson, keyOf, successJson } from "./envelope.js";
import { type OpenApiSettings, openApiDocument } from "./openapi.js";

const PATH = /^\/(api\/?|openapi\.json)$/i;
const METHODS = ["GET", "HEAD"];

/** `GET /api` and `GET /openapi.json`, which are to GetOption what introspection is to GraphQL. It goes before GetOption's own route. */
export function descriptionApi(
  engine: Engine,
  settings: OpenApiSettings & { readonly persistedOperations?: unknown },
): Api {
  let document: string | undefined;
  let resources: string | undefined;
  return {
    name: "getoption",
    serves: (path) => PATH.test(path),

    async answer({ request, path, query, scope }) {
      const isDocument = /json$/i.test(path);
      const isGet = METHODS.includes(request.method ?? "GET");
      // A client that left its resource out must not take the list of them for its rows.
      if (!isDocument && (!isGet || /(^|&)option=/i.test(query))) {
        throw new AmboError(
          "NOT_FOUND",
          "An option goes to /api/:resource or /api/:resource/:id. A plain GET /api lists the resources.",
        );
      }
      if (!isGet) throw new AmboError("BAD_INPUT", `Use GET, not ${request.method}.`, { status: 405 });
      if (settings.persistedOperations) {
        throw new AmboError(
          "FORBIDDEN",
          "With persistedOperations, the API does not describe itself. Run ambo schema --openapi instead.",
        );
      }
      if (isDocument) {
        document ??= JSON.stringify(openApiDocument(engine, settings));
        return jsonReply(200, document);
      }
      resources ??= JSON.stringify(engine.model.entities.map((entity) => describeResource(engine, entity)));
      return jsonReply(200, successJson(scope, `"${keyOf("data", scope)}":${resources}`));
    },

    failure({ scope }, error) {
      const failure = scope.report(error);
      return jsonReply(
        failure.status,
        failureJson(scope, failure),
        failure.status === 405 ? { allow: METHODS.join(", ") } : {},
      );
    },
  };
}

function describeResource(engine: Engine, entity: Entity): object {
  const { limits, getOption } = engine;
  const nameOf = (property: Column | Relation): string =>
    propertyKey(entity, property, { limits, getOption, audience: "client" });
  const cased = (members: object): object =>
    Object.fromEntries(Object.entries(members).map(([name, value]) => [keyOf(name, { engine }), value]));
  return cased({
    name: entity.plural,
    type: entity.name,
    description: entity.description,
    key: entity.key.map(nameOf),
    properties: visibleColumns(entity).map((column) => {
      const { type, nullable, description } = column;
      return cased({ name: nameOf(column), type: typeName(type), nullable, labels: labelsOf(type), description });
    }),
    relations: servedRelations(entity).map((relation) =>
      cased({ name: nameOf(relation), kind: relation.kind, resource: relation.target.plural }),
    ),
  });
}

function labelsOf(type: ValueType): string[] | undefined {
  if (type.kind === "list") return labelsOf(type.item);
  return type.kind === "enum" ? type.labels.map(({ label }) => label) : undefined;
}
