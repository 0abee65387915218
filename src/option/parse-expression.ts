import { quoted } from "../common/errors.js";
import { checkComparisons, checkFilterDepth, type Limits } from "../plan/limits.js";
import { ExpressionError } from "./errors.js";
import { type Join, OPERATORS, type Operator, type Search, type Test } from "./search.js";

const SPACES = /\s*/y;
const NAME = /[\p{L}\p{N}\p{M}_]{1,1000}/uy;
const END_OF_BARE_VALUE = /&&|\|\||[()=<>%]|$/g;
const QUOTE_OR_ESCAPE = /\\["\\]|"/g;
const MISTAKEN_JOIN = /^(?:(&|and\b)|\||or\b)/i;
const MISTAKEN_JOIN_IN_VALUE = /(?:[&|]|(?<=\s)(?:and|or)(?=[\s(]))\s*(?:!?|[\p{L}\p{N}_.]+\s*!?)$/iu;
const MISTAKEN_OPERATORS = new Map([
  ["<>", "!="],
  ["!==", "!="],
  ["===", "=="],
  ["=>", ">="],
  ["=<", "<="],
]);

/** Brackets inside one another. It only bounds memory: a chain may give each comparison a pair, and still be flat. */
const DEEPEST_BRACKETS = 100_000;

/** What stands before an open bracket, or before the next term. */
interface Pending {
  readonly left: Search;
  readonly operator: Join["operator"];
}

interface Bracket {
  readonly pending: Pending | undefined;
  readonly negated: boolean;
  readonly at: number;
}

/** Linear, with no recursion. Undefined for an expression that is blank. */
export function parseExpression(text: string, limits: Limits): Search | undefined {
  return text.trim() === "" ? undefined : new Parser(text, limits).expression();
}

class Parser {
  private readonly text: string;
  private readonly limits: Limits;
  private at = 0;

  constructor(text: string, limits: Limits) {
    this.text = text;
    this.limits = limits;
  }

  /**
   * expression = term { ("&&" | "||") term }
   * term       = ["!"] "(" expression ")" | test
   */
  expression(): Search {
    const open: Bracket[] = [];
    let pending: Pending | undefined;
    for (let tests = 1; ; tests++) {
      for (let negated = this.take("!"); negated || this.sees("("); negated = this.take("!")) {
        if (!this.take("(")) throw this.fault('"!" negates what is in brackets: write !(name=value), or name!=value.');
        open.push({ pending, negated, at: this.at - 1 });
        pending = undefined;
        if (open.length > DEEPEST_BRACKETS) checkFilterDepth(open.length, this.limits);
      }
      checkComparisons(tests, this.limits);
      let search = joined(pending, this.test());
      while (this.take(")")) {
        const bracket = open.pop();
        if (!bracket)
          throw this.fault('This ")" closes nothing. If it is part of a value, put the value in quotes.', -1);
        search = joined(bracket.pending, bracket.negated ? { kind: "not", term: search } : search);
      }
      if (this.at < this.text.length) {
        pending = { left: search, operator: this.joinOperator() };
        continue;
      }
      const unclosed = open.pop();
      if (unclosed) throw this.fault('This "(" is never closed. Add a ")".', unclosed.at - this.at);
      return search;
    }
  }

  private joinOperator(): Join["operator"] {
    if (this.take("&&")) return "&&";
    if (this.take("||")) return "||";
    const advice = 'Join conditions with && or ||. Inside quotes, write a quote as \\".';
    throw this.mistakenJoin(0) ?? this.fault(`Expected && or || here. ${advice}`);
  }

  /** test = path operator value */
  private test(): Test {
    const pathAt = this.skipSpaces();
    const path = this.path();
    const operator = this.operator(path);
    const at = { path: pathAt, value: this.skipSpaces() };
    const bare = this.text[this.at] !== '"';
    return { kind: "test", path, operator, value: bare ? this.bareValue(operator) : this.quotedValue(), bare, at };
  }

  /** path = name { "." name } */
  private path(): string {
    const start = this.at;
    let end: number;
    do {
      NAME.lastIndex = this.skipSpaces();
      if (!NAME.test(this.text)) {
        const found = this.at < this.text.length ? `found ${quoted(this.text[this.at])}` : "the expression ends";
        throw this.fault(`Expected a property's name, but ${found}. A condition looks like name=value.`);
      }
      end = this.at = NAME.lastIndex;
    } while (this.take("."));
    return this.text.slice(start, end);
  }

  private operator(path: string): Operator {
    for (const [mistake, meant] of MISTAKEN_OPERATORS) {
      if (this.text.startsWith(mistake, this.at)) throw this.fault(`"${mistake}" is no operator. Write ${meant}.`);
    }
    for (const operator of OPERATORS) if (this.take(operator)) return operator;
    throw this.fault(
      `Expected an operator after ${quoted(path)}: = != < <= > >= or % (contains). ` +
        "If this is part of a value, put the value in quotes.",
    );
  }

  private bareValue(operator: Operator): string {
    END_OF_BARE_VALUE.lastIndex = this.at;
    const { 0: stop, index: end } = END_OF_BARE_VALUE.exec(this.text) as RegExpExecArray;
    const written = this.text.slice(this.at, end);
    this.at = end;
    if (stop.length === 1 && stop !== ")") {
      const tail = written.slice(-200);
      const join = MISTAKEN_JOIN_IN_VALUE.exec(tail);
      throw (
        (join && this.mistakenJoin(join.index - tail.length)) ??
        this.fault(`A value that holds "${stop}" must be in quotes, as in name${operator}"a${stop}b".`)
      );
    }
    const value = written.trimEnd();
    if (value === "") throw this.fault(`Expected a value after "${operator}". For empty text, write two quotes: "".`);
    return value;
  }

  private quotedValue(): string {
    const start = this.at + 1;
    QUOTE_OR_ESCAPE.lastIndex = start;
    for (let found = QUOTE_OR_ESCAPE.exec(this.text); found; found = QUOTE_OR_ESCAPE.exec(this.text)) {
      if (found[0] !== '"') continue;
      this.at = found.index + 1;
      return this.text.slice(start, found.index).replace(/\\(["\\])/g, "$1");
    }
    throw this.fault('This quote is never closed. End the value with ", and inside quotes write \\" and \\\\.');
  }

  private mistakenJoin(offset: number): ExpressionError | undefined {
    const [word, isAnd] = MISTAKEN_JOIN.exec(this.text.slice(this.at + offset, this.at + offset + 4)) ?? [];
    if (word === undefined) return undefined;
    const advice = `Write ${isAnd ? "&&" : "||"}, or put the value in quotes if this is part of it.`;
    return this.fault(`"${word}" does not join conditions. ${advice}`, offset);
  }

  private skipSpaces(): number {
    SPACES.lastIndex = this.at;
    SPACES.test(this.text);
    this.at = SPACES.lastIndex;
    return this.at;
  }

  private sees(token: string): boolean {
    return this.text.startsWith(token, this.skipSpaces());
  }

  private take(token: string): boolean {
    const seen = this.sees(token);
    if (seen) this.at += token.length;
    return seen;
  }

  private fault(message: string, offset = 0): ExpressionError {
    return new ExpressionError("BAD_SEARCH_EXPRESSION", message, this.text, this.at + offset);
  }
}

function joined(pending: Pending | undefined, right: Search): Search {
  return pending ? { kind: "join", operator: pending.operator, left: pending.left, right } : right;
}
