import { GRAPHQL_MAX_INT } from "graphql";
import { upperFirst } from "../../model/names.js";
import type { OrderTerm, Read, RowOutput } from "../../plan/plan.js";
import { hasTwin, type LoopedList } from "./paging.js";

/** A GraphQL field, ready to print. */
export interface Printed {
  readonly name: string;
  readonly args?: readonly string[];
  readonly fields?: readonly Printed[];
}

const PAGE_INFO: Printed = { name: "pageInfo", fields: [{ name: "hasNextPage" }, { name: "endCursor" }] };

/** Writes a plan's output as GraphQL fields, and gathers the variables and loops that they need. */
export class OperationWriter {
  readonly variables: Record<string, unknown> = {};
  readonly looped: LoopedList[] = [];
  private readonly variableTypes = new Map<string, string>();
  private readonly maxPageSize: number;

  constructor(maxPageSize: number) {
    this.maxPageSize = maxPageSize;
  }

  /** Declares a variable, and returns its name. */
  variable(wanted: string, type: string, value: unknown): string {
    let name = wanted;
    for (let number = 2; this.variableTypes.has(name); number++) name = `${wanted}${number}`;
    this.variableTypes.set(name, type);
    this.variables[name] = value;
    return name;
  }

  connection(name: string, { order, page, output }: Read, parents: readonly string[]): Required<Printed> {
    const path = [...parents, name];
    const terms = order.filter((term) => !term.implicit).map(orderByOf);
    const first = Math.min(page.size ?? this.maxPageSize, this.maxPageSize);
    const args = [...(terms.length > 0 ? [`orderBy: [${terms.join(", ")}]`] : []), `first: ${first}`];
    const loops = !hasTwin(page, this.maxPageSize);
    // No list is long enough to tell a greater offset from the greatest `Int`.
    const offset = Math.min(page.offset, GRAPHQL_MAX_INT);
    if (loops) {
      const argument = (word: string, type: string, value: unknown): string => {
        const variable = this.variable(parents.length === 0 ? word : name + upperFirst(word), type, value);
        args.push(`${word}: $${variable}`);
        return variable;
      };
      const skip = offset > 0 ? argument("offset", "Int", offset) : undefined;
      this.looped.push({ path, cursor: argument("after", "String", null), skip, page, first });
    } else if (offset > 0) {
      args.push(`offset: ${offset}`);
    }
    const nodes = { name: "nodes", fields: this.row(rowOutputOf(output), [...path, "nodes[0]"]) };
    return { name, args, fields: loops ? [nodes, PAGE_INFO] : [nodes] };
  }

  row(output: RowOutput, path: readonly string[]): Printed[] {
    const fields = (output.kind === "object" ? output.fields : []).map(({ key: name, output: inner }): Printed => {
      if (inner.kind !== "related") return { name };
      if (inner.relation.kind === "many") return this.connection(name, inner.read, path);
      return { name, fields: this.row(rowOutputOf(inner.read.output), [...path, name]) };
    });
    return fields.length > 0 ? fields : [{ name: "__typename" }];
  }

  print(root: Printed): string {
    const declared = Array.from(this.variableTypes, ([name, type]) => `$${name}: ${type}`);
    return `query ${upperFirst(root.name)}${bracketed(declared)} {\n${printField(root, "  ")}\n}`;
  }
}

export function countFields({ fields = [] }: Printed): number {
  return fields.reduce((count, field) => count + countFields(field), 1);
}

function rowOutputOf(output: Read["output"]): RowOutput {
  return (output as Extract<Read["output"], { each: RowOutput }>).each;
}

function orderByOf({ path, column, descending }: OrderTerm): string {
  const last = `{ ${column.name}: ${descending ? "DESC" : "ASC"} }`;
  return path.reduceRight((inner, { relation }) => `{ ${relation.name}: ${inner} }`, last);
}

function bracketed(items: readonly string[]): string {
  return items.length > 0 ? `(${items.join(", ")})` : "";
}

function printField({ name, args = [], fields }: Printed, indent: string): string {
  const head = `${indent}${name}${bracketed(args)}`;
  if (!fields) return head;
  return `${head} {\n${fields.map((field) => printField(field, `${indent}  `)).join("\n")}\n${indent}}`;
}
