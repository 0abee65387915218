import type { BaseContext } from "@apollo/server";
import type { RequestScope } from "../../unit-of-work/request-scope.js";
import type { Context } from "../execution/context.js";

export const REQUEST_SCOPE = Symbol("request scope");

export interface ApolloContext extends Omit<Context, "work">, BaseContext {
  readonly [REQUEST_SCOPE]: RequestScope;
}
