import type { IncomingMessage } from "node:http";
import type { GraphQLSchema } from "graphql";
import { jsonReply, type Page } from "../http/exchange.js";
import { stringifyJson } from "../model/values/raw-json.js";
import type { Engine } from "../unit-of-work/engine.js";
import { assetNames, assetReply, taggedReplies } from "./assets.js";
import { describeModel } from "./describe-model.js";
import { offReply, pageReply } from "./page.js";
import { translate } from "./translate.js";

const ASSETS = "/workbench/assets/";

/** None of these routes reads a row. The page gets its rows from the two APIs, so the policy binds it as any client. */
export function workbenchRoute(
  engine: Engine,
  schema: GraphQLSchema,
  isShown: (request: IncomingMessage) => boolean,
  settings: { auth?: unknown; workbench?: boolean | undefined; live?: unknown },
): Page {
  const isOffForAuth = Boolean(settings.auth) && settings.workbench === undefined;
  let modelReply: ReturnType<typeof taggedReplies> | undefined;

  return async (exchange) => {
    const { path, request } = exchange;
    if (!isShown(request)) return isOffForAuth && path === "/" ? offReply(request) : undefined;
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
      modelReply ??= taggedReplies("application/json", JSON.stringify(describeModel(engine, Boolean(settings.live))));
      return modelReply(request.headers["if-none-match"]);
    }
    if (path.startsWith(ASSETS)) return assetReply(path.slice(ASSETS.length), request.headers["if-none-match"]);
    return undefined;
  };
}
