import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { AmboError } from "../../common/errors.js";
import { stringifyJson } from "../../model/values/raw-json.js";
import type { StoreRow } from "../commit/store.js";
import {
  appendToFile,
  discardDraft,
  ifPresent,
  readRange,
  replaceFile,
  truncateFile,
  withFile,
} from "../files/durable.js";
import { type Line, lineEndingOf, textToAppend } from "./json-lines-format.js";
import type { PlannedWrite, RowChange } from "./medium.js";

// The two ways of writing a JSON Lines file, and their undoing, which restores it byte for byte.

interface Append {
  readonly at: number;
  readonly text: string;
}

/** Puts `text` in the place of the bytes from `start` up to `end`. */
interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

interface Fingerprint {
  readonly size: number;
  readonly sha256: string;
}

interface Rewrite {
  readonly before: Fingerprint;
  readonly after: Fingerprint;
  /** Turn the new content back into the old. */
  readonly splices: readonly Splice[];
}

const TAIL_BYTES = 4_096;

export async function planAppend(path: string, rows: readonly StoreRow[]): Promise<PlannedWrite> {
  const end = await ifPresent(
    withFile(path, "r", async (file) => {
      const { size } = await file.stat();
      return { size, tail: await readRange(file, Math.max(0, size - TAIL_BYTES), TAIL_BYTES) };
    }),
  );
  const undo: Append = { at: end?.size ?? 0, text: textToAppend(end?.tail ?? Buffer.alloc(0), rows) };
  return { undo, apply: () => appendToFile(path, undo.text) };
}

/** Lines that no change names keep their bytes. `lines` are those of `bytes`. */
export async function planRewrite(
  path: string,
  bytes: Buffer,
  lines: readonly Line[],
  changes: readonly RowChange[],
): Promise<PlannedWrite> {
  const replacements = new Map(changes.map(({ before, after }) => [before, after]));
  const ending = lineEndingOf(bytes);
  const edits = lines.flatMap(({ row, start, end }): Splice[] => {
    const after = replacements.get(row);
    return after === undefined ? [] : [{ start, end, text: after ? stringifyJson(after) + ending : "" }];
  });
  const edited = spliced(bytes, edits);
  const added = changes.flatMap(({ before, after }) => (before || !after ? [] : [after]));
  const { content, inverse } = spliced(bytes, [
    ...edits,
    { start: bytes.length, end: bytes.length, text: textToAppend(edited.content, added) },
  ]);
  const undo: Rewrite = { before: fingerprint(bytes), after: fingerprint(content), splices: inverse };
  // Before the journal has an entry, which an edited file would not match; and again at the last moment.
  await requireUnchanged(path, bytes);
  return { undo, apply: () => replaceFile(path, content, () => requireUnchanged(path, bytes)) };
}

async function requireUnchanged(path: string, bytes: Buffer): Promise<void> {
  if ((await ifPresent(readFile(path)))?.equals(bytes)) return;
  throw new AmboError("CONFLICT", "Another program changed a store's file during the request. Try again.");
}

export async function undoWrite(path: string, undo: Append | Rewrite): Promise<void> {
  await discardDraft(path);
  // A file that is gone holds none of the write.
  await ifPresent("at" in undo ? undoAppend(path, undo) : undoRewrite(path, undo));
}

async function undoAppend(path: string, { at, text }: Append): Promise<void> {
  const appended = Buffer.from(text);
  const [size, tail] = await withFile(
    path,
    "r",
    async (file) => [(await file.stat()).size, await readRange(file, at, appended.length + 1)] as const,
  );
  if (size === at) return;
  // A power cut may leave zeros where the text was to go.
  const isOurs = tail.length <= appended.length && tail.every((byte, nth) => byte === appended[nth] || byte === 0);
  if (size > at && isOurs) return truncateFile(path, at);
  // Someone has edited the file since. Each added line has an id of its own, so it is safe to look for.
  const asLines = (bytes: Buffer): string[] => bytes.toString("latin1").split(/(?<=\n)/);
  const content = (line: string): string => line.replace(/^\xEF\xBB\xBF|\r?\n$/g, "");
  const ours = new Set(asLines(appended).map(content).filter(Boolean));
  const lines = asLines(await readFile(path));
  const kept = lines.filter((line) => !ours.has(content(line)));
  if (kept.length < lines.length) await replaceFile(path, Buffer.from(kept.join(""), "latin1"));
}

async function undoRewrite(path: string, { before, after, splices }: Rewrite): Promise<void> {
  const bytes = await readFile(path);
  // Lines that someone has appended since are kept. One content may be the start of the other, so the longer is tried first.
  const found = (before.size > after.size ? [before, after] : [after, before]).find(
    ({ size, sha256 }) => fingerprint(bytes.subarray(0, size)).sha256 === sha256,
  );
  if (found === before) return;
  if (found === after) return replaceFile(path, spliced(bytes, splices).content);
  throw new Error(
    `${path} was edited after a write that must be undone. Its journal's last line holds the old lines: ` +
      "put back those you want, then delete the journal.",
  );
}

function spliced(bytes: Buffer, splices: readonly Splice[]): { content: Buffer; inverse: Splice[] } {
  const parts: Buffer[] = [];
  const inverse: Splice[] = [];
  let [from, growth] = [0, 0];
  for (const { start, end, text } of splices) {
    const inserted = Buffer.from(text);
    parts.push(bytes.subarray(from, start), inserted);
    inverse.push({
      start: start + growth,
      end: start + growth + inserted.length,
      text: bytes.toString("utf8", start, end),
    });
    from = end;
    growth += inserted.length - (end - start);
  }
  return { content: Buffer.concat([...parts, bytes.subarray(from)]), inverse };
}

function fingerprint(bytes: Buffer): Fingerprint {
  return { size: bytes.length, sha256: createHash("sha256").update(bytes).digest("hex") };
}
