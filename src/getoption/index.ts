import type { Entity, Model } from "../model/model.js";
import type { Filter } from "../plan/filter.js";
import type { Limits } from "../plan/limits.js";
import type { Read, RootRead, RowOutput } from "../plan/plan.js";
import type { Audience } from "../plan/properties.js";

export interface GetOptionSettings {
  readonly firstPage: 0 | 1;
  readonly casing: "camel" | "pascal";
}
export interface Option {
  readonly withTotal: boolean;
}
export interface OptionContext {
  readonly limits: Limits;
  readonly getOption: GetOptionSettings;
  readonly audience: Audience;
}
export declare function readOption(input: unknown): Option;
export declare function findResource(model: Model, name: string): Entity;
export declare function searchFilter(entity: Entity, expression: string, limits: Limits): Filter;
export declare function planOption(
  entity: Entity,
  option: Option,
  context: OptionContext,
): Read & { readonly output: { readonly kind: "rows"; readonly each: RowOutput } };
export type _Unused = RootRead;
