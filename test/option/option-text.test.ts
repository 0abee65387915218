import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readOption } from "../../src/option/option.js";
import { parseOptionText } from "../../src/option/option-text.js";
import { DEFAULT_LIMITS } from "../../src/plan/limits.js";

const CLEAN = {
  searchExpression: "name%O'Brien &&added>2020-01-01T10:00",
  loadedPropertyOption: { loadedProperties: ["title", "tracks.name"] },
  paginationOption: [{ targetNode: "tracks", pageSize: 2 }],
  sortOption: { property: "title", ascending: true },
};
const JSON_TEXT = JSON.stringify(CLEAN);
const PRETTY = JSON.stringify(CLEAN, null, 2);
const curled = (text) => text.replace(/"([^"]*)"/g, "“$1”");

const TYPED = {
  "indented, with Windows line ends": PRETTY.replaceAll("\n", "\r\n"),
  "a leading option=": ` option = ${JSON_TEXT}`,
  "a byte-order mark": `\ufeff${JSON_TEXT}`,
  "no-break spaces between members": JSON_TEXT.replaceAll(",", ",\u00a0"),
  "curly quotes": curled(JSON_TEXT),
  "closing curly quotes on both sides": JSON_TEXT.replaceAll('"', "”"),
  "quotes that open straight and close curly": JSON_TEXT.replace(/"([^"]*)"/g, '"$1”'),
  "quotes that open curly and close straight": JSON_TEXT.replace(/"([^"]*)"/g, '“$1"'),
  "single quotes": JSON_TEXT.replaceAll('"', "'"),
  "curly single quotes": JSON_TEXT.replace(/"([^"]*)"/g, "‘$1’"),
  "no quotes, as PowerShell leaves it": JSON_TEXT.replaceAll('"', ""),
  "no quotes and no commas": PRETTY.replace(/[",]/g, ""),
  "no quotes, no commas and no lines": JSON_TEXT.replaceAll('"', "").replaceAll(",", " "),
  "no commas": JSON_TEXT.replaceAll(",", " "),
  "trailing commas": JSON_TEXT.replace(/[}\]]/g, ",$&"),
  "a number and a boolean in quotes": JSON_TEXT.replace(":2", ':" 2 "').replace("true", '"TRUE"'),
  "Python's True, and 2.0": JSON_TEXT.replace(":2", ":2.0").replace("true", "True"),
  "keys in other cases": JSON_TEXT.replace(
    /"(\w+)":/g,
    (_, key) => `" ${key.replace(/[A-Z]/g, "_$&").toUpperCase()}":`,
  ),
  "serialised twice": JSON.stringify(JSON_TEXT),
  "a shell's quotes left on": `'${JSON_TEXT}'`,
};

describe("an option as people type it", () => {
  test.each(Object.entries(TYPED))("%s", (_, text) => expect(readOption(text)).toEqual(readOption(CLEAN)));

  test.each(Object.entries(TYPED))("%s, cut short anywhere, is an error", (_, text) => {
    for (let end = text.indexOf("{") + 1; end < text.length; end++) {
      expect(() => readOption(text.slice(0, end)), text.slice(0, end)).toThrow(/cut short/);
    }
  });

  test("inside a Markdown fence", () => {
    expect(readOption(`\`\`\`json\r\n${PRETTY}\r\n\`\`\`\r\n`)).toEqual(readOption(CLEAN));
  });

  test("in UTF-8 or UTF-16, but no legacy code page", () => {
    const text = '{"searchExpression":"name%Motörhead"}';
    for (const bytes of [
      Buffer.from(`\ufeff${text}`),
      Buffer.from(text, "utf16le"),
      Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    ]) {
      expect(readOption(bytes).search).toBe("name%Motörhead");
    }
    expect(() => readOption(Buffer.from(text, "latin1"))).toThrow(/not UTF-8/);
  });

  test.each([
    ['{"searchExpression":"name%“Live”",}', "name%“Live”"],
    ['{“searchExpression”:“name%"%"”}', 'name%"%"'],
    ["{“searchExpression”:“name=\\“a b\\””}", 'name="a b"'],
    ["{searchExpression: url%a//b&&c=1\n}", "url%a//b&&c=1"],
    ["{searchExpression: a%/*&&b%*/}", "a%/*&&b%*/"],
    ["{searchExpression: (a=1)}", "(a=1)"],
  ])("%s keeps its whole expression", (text, search) => expect(readOption(text).search).toBe(search));

  test.each([undefined, null, "", " \n", "null", "{}", "option=", Buffer.alloc(0)])(
    "%j is the empty option",
    (input) => {
      expect(readOption(input)).toEqual({ search: undefined, loaded: [], pagings: [], sorts: [], withTotal: false });
    },
  );
});

test("valid JSON is never altered", () => {
  const tricky = fc.string({ unit: fc.constantFrom(..."\"\\'“”‘’:,{}[] a\n/\0😀") });
  const value = fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 3 },
      tricky,
      fc.integer(),
      fc.boolean(),
      fc.constant(null),
      fc.array(tie("any")),
      tie("object"),
    ),
    object: fc.dictionary(fc.oneof(tricky, fc.constant("__proto__")), tie("any")),
  })).object;
  fc.assert(
    fc.property(value, fc.constantFrom(0, 1), (object, indent) => {
      expect(JSON.stringify(parseOptionText(JSON.stringify(object, null, indent), DEFAULT_LIMITS))).toBe(
        JSON.stringify(object),
      );
    }),
    { seed: 3, numRuns: 500 },
  );
});

describe("what could widen a filter is an error", () => {
  test.each([
    ['{"searchExpression":"a=1","searchExpression":""}', "twice"],
    ['{"searchExpression":"a=1","search\\u0045xpression":null}', "twice"],
    ['{"searchExpression":"a=1","SearchExpression":"b=2"}', "twice"],
    ['{"searchExpression":"a=1","searchOption":{"expression":{"property":"b","operator":"=","value":"2"}}}', "both"],
    ['{"serchExpression":"a=1"}', 'Did you mean "searchExpression"?'],
    ['{"sortOption":{"searchExpression":"a=1"}}', "belongs at the top"],
    ['{"pageSize":1}', "belongs inside paginationOption"],
    ['{"option":{"searchExpression":"a=1"}}', "no wrapper"],
    ['{"__proto__":{"searchExpression":"a=1"}}', 'no key "__proto__"'],
    ['{"searchOption":{"expression":"a=1"}}', "in searchExpression"],
    ['{"searchOption":"a=1"}', "takes an object"],
    ['{"searchExpression":false}', "takes text"],
    ['{"searchExpression":["a=1"]}', "takes text"],
    ['{"withTotal":true, // why\n"searchExpression":"a=1"}', "comments"],
    ['/* why */ {"searchExpression":"a=1"}', "comments"],
    ['{"searchExpression":}', "Expected a value"],
    ['{"searchExpression"}', 'Expected ":"'],
    ['{"withTotal":true},"searchExpression":"a=1"}', "more text follows"],
    ['{}{"searchExpression":"a=1"}', "more text follows"],
    ['{"searchExpression":"a=1" &&b=2}', 'Expected ":"'],
    ['{"searchExpression":"name="x"&&b=2"}', 'as \\"'],
    ["{searchExpression: name%Smith, John}", "put the value in quotes"],
    ["{searchExpression: a=1\n&&b=2}", 'Expected ":"'],
    ['{"searchExpression":"path%C:\\docs"}', "backslash"],
    ['[{"searchExpression":"a=1"}]', "a JSON object"],
    ["[object Object]", "a JSON object"],
    ["name%a", "a JSON object"],
    ['"name%a"', "takes an object"],
    ["%7B%22searchExpression%22", "still percent-encoded"],
    ['{"paginationOption":{"pageSize":"ten"}}', "whole number"],
    ['{"paginationOption":{"pageSize":1.5}}', "whole number"],
    ['{"paginationOption":{"pageSize":-1}}', "0 for every row"],
    ['{"sortOption":{"property":"a","ascending":"yes"}}', "true or false"],
    [new Map([["searchExpression", "a=1"]]), "takes an object"],
  ])("%s", (input, advice) => {
    expect(() => readOption(input)).toThrow(
      expect.objectContaining({ code: "BAD_OPTION", message: expect.stringContaining(advice) }),
    );
  });
});

test.each([
  ["[", "LIMIT_EXCEEDED"],
  ["[1,", "LIMIT_EXCEEDED"],
  ['{"key":', "LIMIT_EXCEEDED"],
  ["\\", "BAD_OPTION"],
  ["' ", "BAD_OPTION"],
  [" a", "BAD_OPTION"],
  ["“", "BAD_OPTION"],
])("a megabyte of %j is %s, with no overflow", (piece, code) => {
  expect(() => readOption(`{"a":${piece.repeat(1_000_000 / piece.length)}`)).toThrow(expect.objectContaining({ code }));
});

test("text is bounded by the gateway's own limits", () => {
  const text = JSON.stringify({ loadedPropertyOption: { loadedProperties: Array(120_000).fill("id") } });
  expect(() => readOption(text)).toThrow("limits.documentFields");
  expect(readOption(text, { ...DEFAULT_LIMITS, documentFields: 120_000 }).loaded).toHaveLength(120_000);
});
