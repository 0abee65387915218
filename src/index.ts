export { AmboError, type ErrorCode } from "./common/errors.js";
export type { GatewayConfig } from "./config/config.js";
export { defineConfig } from "./config/define-config.js";
export type { EntityConfig } from "./config/write-settings.js";
export { createGateway, type Gateway } from "./gateway.js";
export type { Translation } from "./getoption/translate/translate.js";
export type { Container, Context } from "./graphql/execution/context.js";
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
export type { RowChange } from "./model/write-settings.js";
export type { Claims } from "./plan/policy.js";
export type { ConnectionRequest } from "./repository/connection-request.js";
export type { WriteHookContext } from "./repository/repository.js";
export { type Repository, repositoryOf, type UnitOfWork } from "./repository/repository.js";
export type { StoreRepository } from "./repository/store-repository.js";
export type { Changes, ConnectionArguments, NewRow, OrderBy, Query, Queued, Row, Where } from "./repository/types.js";
export type { RowSecurity } from "./sql/driver/database.js";
export { jsonLinesStore, type Store, type StoreChange, type StoreRow, sqlStore } from "./stores/commit/store.js";
