// The name that a table's type gets, worked out by the compiler. It mirrors `singularOf` for the common
// endings, and allows each reading of an ending that English leaves open. Start-up has the last word.

export type TypeName<TableName extends string> =
  Singular<PascalCase<TableName>> extends infer Name extends string ? Name | `${Extract<Name, Reserved>}Row` : never;

type Reserved = "Query" | "Mutation" | "Subscription" | "Node" | "PageInfo" | "Date" | "String";

type PascalCase<Name extends string> = Name extends `${infer Word}${"_" | "-" | " "}${infer Rest}`
  ? `${Capitalized<Word>}${PascalCase<Rest>}`
  : Capitalized<Name>;
type Capitalized<Word extends string> = Capitalize<Word extends Uppercase<Word> ? Lowercase<Word> : Word>;

/** Plural endings with their singulars. The first that matches holds. */
type Endings = [
  ["People", "Person"],
  ["Children", "Child"],
  ["Quizzes", "Quiz"],
  ["Teeth", "Tooth"],
  ["Feet", "Foot"],
  ["Mice", "Mouse"],
  ["Men", "Man"],
  ["men", "man"],
  ["News", "News"],
  ["Series", "Series"],
  ["Species", "Species"],
  ["Kudos", "Kudos"],
  ["Premises", "Premises"],
  ["Headquarters", "Headquarters"],
  ["ss", "ss"],
  ["sses", "ss"],
  ["shes", "sh"],
  ["ches", "ch" | "che"],
  ["xes", "x" | "xe"],
  ["ies", "y" | "ie"],
  ["ves", "ve" | "f" | "fe"],
  ["ices", "ice" | "ex" | "ix"],
  ["ses", "se" | "s" | "sis"],
  ["zzes", "zz"],
  ["oes", "o" | "oe"],
  ["us", "us" | "u"],
  ["is", "is" | "i"],
  ["as", "as" | "a"],
  ["ics", "ics" | "ic"],
  ["s", ""],
  ["a", "a" | "um" | "on"],
  ["i", "i" | "us"],
];

type Singular<Name extends string, Rest = Endings> = Rest extends [
  [infer Ending extends string, infer Replacement extends string],
  ...infer Others,
]
  ? Name extends `${infer Stem}${Ending}`
    ? `${Stem}${Replacement}`
    : Singular<Name, Others>
  : Name;
