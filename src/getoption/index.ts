export { ExpressionError } from "./errors.js";
export { type Option, readOption } from "./option.js";
export { findResource } from "./paths.js";
export { type GetOptionSettings, type OptionContext, planOption, planRowById } from "./plan-option.js";
export { searchFilter } from "./search-filter.js";
export { type Translation, type TranslationContext, translateOption } from "./translate/translate.js";
