import type { Column } from "../../model/model.js";
import { RawJson, readStoredJson, stringifyJson } from "../../model/values/raw-json.js";
import { hasHoles, type ListOutput, ROOT_KEY, type RowOutput, TYPE_KEY } from "../../plan/plan.js";
import type { DrizzleTables } from "../../sql/drizzle/drizzle-tables.js";
import { fieldsOfParts, PART_END } from "../../sql/read/parts.js";

/** An object whose JSON is finished but for its open fields: its holes, and the fields that have holes beneath them. */
export class OpenJson {
  /** What stands before, between and after the open fields' values. */
  readonly texts: string[];
  /** For each open field that is no hole: an `OpenJson`, a list of them, or null. */
  readonly inner: unknown[] = [];
  readonly [TYPE_KEY]: unknown;
  [ROOT_KEY]: Record<string, unknown> | undefined;

  constructor(start: string, type: unknown) {
    this.texts = [start];
    this[TYPE_KEY] = type;
  }

  filledWith(values: readonly unknown[]): RawJson {
    let text = this.texts[0] as string;
    for (let at = 0; at < values.length; at++) text += jsonOf(values[at]) + this.texts[at + 1];
    return new RawJson(text);
  }
}

function jsonOf(value: unknown): string {
  if (typeof value !== "object") return JSON.stringify(value);
  return Array.isArray(value) && value[0] instanceof RawJson
    ? `[${value.map(jsonOf).join(",")}]`
    : stringifyJson(value);
}

/** How to read one output's parts. Undefined is a hole, which has none. */
export type Layout = { readonly kind: "rows" | "row"; readonly each: ObjectLayout } | ObjectLayout | undefined;

interface ObjectLayout {
  readonly kind: "object";
  readonly type: unknown;
  readonly root: readonly { readonly key: string; readonly column: Column }[] | undefined;
  readonly open: readonly Layout[];
}

export function layoutOf(output: ListOutput | RowOutput): Layout {
  if (output.kind === "related") return layoutOf(output.read.output);
  if (output.kind === "rows" || output.kind === "row")
    return { kind: output.kind, each: layoutOf(output.each) as ObjectLayout };
  if (output.kind !== "object") return undefined;
  const { written, root } = fieldsOfParts<ListOutput | RowOutput>(output.fields);
  const type = output.fields.find(({ key }) => key === TYPE_KEY)?.output;
  return {
    kind: "object",
    type: type?.kind === "constant" ? type.value : undefined,
    root: root?.flatMap(({ key, output: value }) => (value.kind === "column" ? { key, column: value.column } : [])),
    open: written.filter((field) => hasHoles(field.output)).map((field) => layoutOf(field.output)),
  };
}

/** Reads what `parts.ts` describes. Undefined where a root holds a number that parsing would round. */
export function readParts(layout: Layout, text: string, tables: DrizzleTables): unknown {
  const parts = text.split(PART_END);
  let next = 0;
  let rootsJson = "";
  const owners: OpenJson[] = [];
  const roots: NonNullable<ObjectLayout["root"]>[] = [];

  const object = ({ type, root, open }: ObjectLayout): OpenJson => {
    const json = new OpenJson(parts[next++] as string, type);
    if (root) {
      rootsJson += parts[next++];
      owners.push(json);
      roots.push(root);
    }
    for (const inner of open) {
      json.inner.push(read(inner));
      json.texts.push(parts[next++] as string);
    }
    return json;
  };
  const read = (it: Layout): unknown => {
    if (it?.kind === "object") return object(it);
    if (!it) return null;
    if (it.kind === "row" && parts[next] !== "") return object(it.each);
    const rows: OpenJson[] = [];
    while (parts[next] !== "") rows.push(object(it.each));
    next++;
    return it.kind === "rows" ? rows : null;
  };
  const answer = read(layout);

  const values = readStoredJson(`[${rootsJson.slice(1)}]`);
  if (values instanceof RawJson) return undefined;
  for (let at = 0, position = 0; at < owners.length; at++) {
    const root: Record<string, unknown> = {};

    for (const { key, column } of roots[at] as (typeof roots)[number])
      root[key] = tables.toDrizzle(column, (values as unknown[])[position++]);
    (owners[at] as OpenJson)[ROOT_KEY] = root;
  }
  return answer;
}

/** An answer's JSON, with null in each hole. */
export function withEmptyHoles(answer: unknown): string {
  if (answer instanceof RawJson) return answer.text;
  if (Array.isArray(answer)) return `[${answer.map(withEmptyHoles)}]`;
  if (!(answer instanceof OpenJson)) return "null";
  return answer.texts.reduce((json, text, at) => json + withEmptyHoles(answer.inner[at - 1]) + text);
}
