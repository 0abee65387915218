export type { GatewayConfig } from "./config/config.js";
export { AmboError, type ErrorCode } from "./errors.js";
export { createGateway, type Gateway } from "./gateway.js";
export type { Translation } from "./getoption/index.js";
export type { Container, Context } from "./graphql/context.js";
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
export type { ConnectionRequest } from "./unit-of-work/connection-request.js";
export { type Repository, repositoryOf } from "./unit-of-work/repository.js";
export type { StoreRepository } from "./unit-of-work/stores/rows/store-repository.js";
export { jsonLinesStore, type Store, type StoreChange, type StoreRow, sqlStore } from "./unit-of-work/stores/store.js";
export type { Changes, ConnectionArguments, NewRow, OrderBy, Query, Queued, Row, Where } from "./unit-of-work/types.js";
export type { UnitOfWork } from "./unit-of-work/unit-of-work.js";
