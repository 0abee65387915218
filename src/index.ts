export type { GatewayConfig } from "./config/config.js";
export { AmboError, type ErrorCode } from "./errors.js";
export { createGateway, type Gateway } from "./gateway.js";
export type { Context } from "./graphql/context.js";
export {
  connectionArgsOf,
  connectionOf,
  createInputOf,
  Needs,
  orderByOf,
  scalars,
  typeOf,
  updateInputOf,
  whereOf,
} from "./graphql/schema/generated-types.js";
export type { Claims } from "./plan/policy.js";
export { type Repository, repositoryOf } from "./unit-of-work/repository.js";
export type { Changes, ConnectionArguments, NewRow, OrderBy, Where } from "./unit-of-work/types.js";
export type { UnitOfWork } from "./unit-of-work/unit-of-work.js";
