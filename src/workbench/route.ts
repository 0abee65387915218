import type { IncomingMessage } from "node:http";
import type { GraphQLSchema } from "graphql";
import { jsonReply, type Page } from "../http/exchange.js";
import { stringifyJson } from "../model/values/raw-json.js";
import type { Engine } from "../unit-of-work/engine.js";
import { assetNames, assetReply } from "./assets.js";
import { describeModel } from "./describe-model.js";
import { pageReply } from "./page.js";
import { translate } from "./translate.js";

const ASSETS = "/workbench/assets/";

/** None of these routes reads a row. The page gets its rows from the two APIs, so the policy binds it as any client. */
export function workbenchRoute(
  engine: Engine,
  schema: GraphQLSchema,
  isShown: (request: IncomingMessage) => boolean,
): Page {
  let description: string | undefined;

  return async (exchange) => {
    const { path, request } = exchange;
    if (!isShown(request)) return undefined;
    if (request.method === "POST" && path === "/workbench/translate") {
      return jsonReply(200, stringifyJson(await translate(exchange, schema)));
    }
    if (request.method !== "GET" && request.method !== "HEAD") return undefined;
    if (path === "/") {
      // Without its files the page would be blank, and this says why.
      await assetNames();
      return pageReply();
    }
    if (path === "/workbench/model") {
      description ??= JSON.stringify(describeModel(engine));
      return jsonReply(200, description, { "cache-control": "no-store" });
    }
    if (path.startsWith(ASSETS)) return assetReply(path.slice(ASSETS.length), request.headers["if-none-match"]);
    return undefined;
  };
}
