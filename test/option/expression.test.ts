import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseExpression } from "../../src/option/parse-expression.js";
import { DEFAULT_LIMITS } from "../../src/plan/limits.js";

// `original` is what the C# parser gave. `expected` is model-labelled.
const vectors = readFileSync(new URL("vectors.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

const parse = (text) => parseExpression(text, DEFAULT_LIMITS);

function asVector(search) {
  if (search.kind === "test") return [search.path, search.operator, search.value];
  return search.kind === "not"
    ? ["!", asVector(search.term)]
    : [asVector(search.left), search.operator, asVector(search.right)];
}

function faultOf(text) {
  try {
    parse(text);
  } catch (error) {
    return error;
  }
  throw new Error(`${text.slice(0, 80)} was accepted`);
}

describe("the vectors", () => {
  test("are all there", () => expect(vectors).toHaveLength(211));

  test.each(vectors)("$input", ({ input, expected, note }) => {
    if (expected !== "error") return expect(asVector(parse(input))).toEqual(expected);
    const { code, message } = faultOf(input);
    expect(code).toBe("BAD_SEARCH_EXPRESSION");
    const fix = /^suggest (.+)/.exec(note ?? "")?.[1];
    if (fix) expect(message.split("\n")[0]).toContain(fix === "quotes" ? "in quotes" : `Write ${fix}`);
  });
});

describe("an error", () => {
  test.each([
    ["a=1&b=2", 3, "Write &&"],
    ["a=1 OR b!=2", 4, "Write ||"],
    ["a=1 and (b=2)", 4, "Write &&"],
    ["(a=1)|(b=2)", 5, "Write ||"],
    ['a="1" and b=2', 6, "Write &&"],
    ["a=>1", 1, "Write >="],
    ["a===1", 1, "Write =="],
    ["a !== 1", 2, "Write !="],
    ["!a=1", 1, "!(name=value)"],
    ["  a=1&&(b=2||(c=3)", 7, "never closed"],
    ["a=1)", 3, "closes nothing"],
    ['a="x"y"', 5, 'write a quote as \\"'],
    ['a="x\\"', 2, "never closed"],
    ["a.=1", 2, "a property's name"],
    ["first name=x", 6, 'an operator after "first"'],
    ["a=", 2, "Expected a value"],
  ])("in %s is at %i, and says %s", (text, position, advice) => {
    const error = faultOf(text);
    expect(error.position).toBe(position);
    expect(error.message).toContain(advice);
    expect(error.message.split("\n").slice(1)).toEqual([text, `${" ".repeat(position)}^`]);
  });

  test("in a long expression shows only the text around it, on one line", () => {
    const text = `${"a=1||\n".repeat(1000)}b<>2${"||c=3".repeat(1000)}`;
    const [, line, caret] = faultOf(text).message.split("\n");
    expect(line.length).toBeLessThan(90);
    expect(line.slice(caret.length - 1)).toMatch(/^<>2/);
  });

  test("keeps its caret under accented and wide letters", () => {
    expect(faultOf("e\u0301=東京=").message.split("\n")[2]).toBe("      ^");
  });
});

describe("a megabyte of one thing", () => {
  const many = (text) => text.repeat(1_000_000 / text.length);

  test.each([
    ["(", "LIMIT_EXCEEDED"],
    ["!(", "LIMIT_EXCEEDED"],
    ["a=1||", "LIMIT_EXCEEDED"],
    ["é", "BAD_SEARCH_EXPRESSION"],
    ["a.", "BAD_SEARCH_EXPRESSION"],
  ])("%s is refused", (text, code) => expect(faultOf(many(text)).code).toBe(code));

  test.each([" ", "& ", "x and "])("%j inside a value is read once", (text) => {
    expect(parse(`a=x${many(text)}y`).value).toHaveLength(many(text).length + 2);
    expect(faultOf(`a=x${many(text)}y=`).code).toBe("BAD_SEARCH_EXPRESSION");
  });
});
