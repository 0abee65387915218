// The entry `ambo-gateway/getoption`. It runs in browsers, so this folder imports nothing from outside itself.
export { type OptionBuilder, type OptionJson, option, type PaginationOption, type SortOption } from "./option.js";
export { and, compare, isIn, not, type Operator, or, type Search, type SearchValue } from "./search.js";
