import { appendFile, writeFile } from "node:fs/promises";
import { formatRecord, type JournalEntry, type JournalRecord, parseRecord, settled } from "../commit/journal.js";
import { appendToFile, readOrEmpty, replaceFile, truncateFile } from "./durable.js";

const NEWLINE = 0x0a;
const MOST_BYTES = 64 * 1024;

/** A journal as a file, one record to a line. Only the holder of the store's lock writes it. */
export class FileJournal {
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  async last(): Promise<JournalRecord | undefined> {
    const { bytes, end } = await this.read();
    if (end === 0) return undefined;
    return parseRecord(bytes.toString("utf8", lineStart(bytes, end), end), `The journal ${this.path}`);
  }

  async add(entry: JournalEntry): Promise<void> {
    const { bytes, end } = await this.read();
    if (end < bytes.length) await truncateFile(this.path, end);
    // Before-images are the store's data, which other users of the machine may have no right to read.
    if (bytes.length === 0) await writeFile(this.path, "", { mode: 0o600 });
    await appendToFile(this.path, `${formatRecord(entry)}\n`);
  }

  /** This need not be durable: an entry that comes back is settled again, in the same way. */
  async settle(entry: JournalEntry): Promise<void> {
    const line = `${formatRecord(settled(entry))}\n`;
    const { bytes, end } = await this.read();
    if (end > MOST_BYTES || end < bytes.length) await replaceFile(this.path, line);
    else await appendFile(this.path, line);
  }

  /**
   * `end` leaves out a torn last line: one with no newline, or with the zeros that a power cut leaves.
   * The store is written only after its entry is whole, so such a line never mattered.
   */
  private async read(): Promise<{ bytes: Buffer; end: number }> {
    const bytes = await readOrEmpty(this.path);
    const zero = bytes.indexOf(0);
    return { bytes, end: bytes.subarray(0, zero < 0 ? bytes.length : zero).lastIndexOf(NEWLINE) + 1 };
  }
}

function lineStart(bytes: Buffer, end: number): number {
  return bytes.subarray(0, end - 1).lastIndexOf(NEWLINE) + 1;
}
