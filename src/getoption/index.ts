export { ExpressionError } from "../option/errors.js";
export { type Option, readOption } from "../option/option.js";
export { findResource } from "../option/paths.js";
export { type GetOptionSettings, type OptionContext, planOption, planRowById } from "../option/plan-option.js";
export { searchFilter } from "../option/search-filter.js";
export { type Translation, type TranslationContext, translateOption } from "./translate/translate.js";
