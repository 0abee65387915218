import { constants } from "node:fs";
import { access, realpath, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { isPending } from "../commit/journal.js";
import type { OpenStore, StoreSettings } from "../commit/open-store.js";
import type { StoreRow } from "../commit/store.js";
import { ifPresent, readOrEmpty, readRange, requireWritableFolder, withFile } from "../files/durable.js";
import { FileJournal } from "../files/file-journal.js";
import { type Line, NEWLINE, parseLines } from "./json-lines-format.js";
import { planAppend, planRewrite, undoWrite } from "./json-lines-writes.js";
import type { Medium, PlannedWrite, Snapshot } from "./medium.js";
import { rowStore, stemIn } from "./row-store.js";

/** Enough to tell a file of another kind, which an append would spoil, without reading a long log at each start. */
const BYTES_CHECKED_AT_START = 1024 * 1024;

export async function openJsonLines(
  name: string,
  location: string,
  { writable, journal: folder, waitMs }: StoreSettings,
  claim: (path: string) => void,
): Promise<OpenStore> {
  if (writable) await requireWritableFolder(dirname(location));
  // Every name for the file must lead to one lock, and a rewrite must not replace a link.
  const path =
    (await ifPresent(realpath(location))) ??
    join((await ifPresent(realpath(dirname(location)))) ?? dirname(location), basename(location));
  claim(path);
  const stem = folder === undefined ? path : stemIn(folder, name);
  if (writable) await requireWritableFolder(dirname(stem));
  const journal = new FileJournal(`${stem}.ambo-journal`);
  const medium = new JsonLines(path, journal);
  await medium.check(writable);
  return rowStore({ name, medium, journal, lockPath: `${path}.ambo-lock`, waitMs });
}

class JsonLines implements Medium {
  private readonly path: string;
  private readonly journal: FileJournal;
  /** The whole lines that were read last. A file that has only grown since is parsed from there. */
  private known: { bytes: Buffer; lines: readonly Line[] } = { bytes: Buffer.alloc(0), lines: [] };

  constructor(path: string, journal: FileJournal) {
    this.path = path;
    this.journal = journal;
  }

  async check(writable: boolean): Promise<void> {
    const stats = await ifPresent(stat(this.path));
    if (!stats) return;
    if (!stats.isFile()) throw new Error(`${this.path} is not a file.`);
    if (writable) await access(this.path, constants.W_OK);
    if (stats.size <= BYTES_CHECKED_AT_START) return void (await this.read());
    const head = await withFile(this.path, "r", (file) => readRange(file, 0, BYTES_CHECKED_AT_START));
    // A line that is longer than the head cannot be judged by it.
    if (head.includes(NEWLINE)) parseLines(head.subarray(0, head.lastIndexOf(NEWLINE) + 1), 0, this.path);
    else await this.read();
  }

  async read(triesLeft = 3): Promise<Snapshot> {
    const bytes = await readOrEmpty(this.path);
    const whole = bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
    const hasOnlyGrown = this.known.bytes.equals(whole.subarray(0, this.known.bytes.length));
    const [from, earlier] = hasOnlyGrown ? [this.known.bytes.length, this.known.lines] : [0, []];
    let lines: readonly Line[];
    try {
      lines = earlier.concat(parseLines(whole, from, this.path));
      this.known = { bytes: whole, lines };
      lines = lines.concat(parseLines(bytes, whole.length, this.path));
    } catch (error) {
      // An append that is under way, or that a crash cut short, is no fault of the file.
      const record = await this.journal.last();
      const tornAt = isPending(record) ? (record.undo as { at?: number }).at : undefined;
      if (tornAt !== undefined) lines = parseLines(bytes.subarray(0, tornAt), 0, this.path);
      else if (triesLeft > 0 && !bytes.equals(await readOrEmpty(this.path))) return this.read(triesLeft - 1);
      else throw error;
    }
    return {
      rows: lines.map((line) => line.row),
      plan: async (changes) =>
        changes.some(({ before }) => before)
          ? planRewrite(this.path, bytes, lines, changes)
          : this.planAdding(changes.map(({ after }) => after as StoreRow)),
    };
  }

  planAdding(rows: readonly StoreRow[]): Promise<PlannedWrite> {
    return planAppend(this.path, rows);
  }

  undo(undo: unknown): Promise<void> {
    return undoWrite(this.path, undo as Parameters<typeof undoWrite>[1]);
  }

  async close(): Promise<void> {}
}
