import { SetupError } from "../../common/errors.js";

const VERSION = 1;

/** Says that every unit of work up to `sequence` has been kept or undone. */
interface Settled {
  /** Random, and the same for all of one journal's records. */
  readonly journal: string;
  readonly sequence: number;
}

/** Names one unit of work's write to one store. */
export interface Stamp extends Settled {
  readonly unit: string;
  /** The id of the main database, which alone knows whether the unit committed. */
  readonly database: string;
}

/** A write that may have been made, wholly or in part, and how to take it back. */
export interface JournalEntry extends Stamp {
  readonly undo: unknown;
}

/** Units take turns at a store, and each settles the one before it, so only a journal's latest record counts. */
export type JournalRecord = Settled | JournalEntry;

export function isPending(record: JournalRecord | undefined): record is JournalEntry {
  return record !== undefined && "unit" in record;
}

export function settled({ journal, sequence }: Settled): Settled {
  return { journal, sequence };
}

export function formatRecord(record: JournalRecord): string {
  return JSON.stringify({ version: VERSION, ...record });
}

/** `place` is what a message calls the journal. */
export function parseRecord(text: string, place: string): JournalRecord {
  let record: (Partial<JournalEntry> & { version?: unknown }) | null = null;
  try {
    record = JSON.parse(text);
  } catch {
    // Reported below, as any other damage is.
  }
  if (record?.version !== undefined && record.version !== VERSION) throw unknownVersion(place, record.version, VERSION);
  if (record?.version !== VERSION || typeof record.journal !== "string" || !Number.isSafeInteger(record.sequence)) {
    throw new SetupError(`${place} is damaged, or is not a journal. Check the store's last write, then delete it.`);
  }
  return record as JournalRecord;
}

export function unknownVersion(place: string, found: unknown, known: number): SetupError {
  return new SetupError(
    `${place} has format version ${JSON.stringify(found)}, and this Ambo reads version ${known}. Use the Ambo that wrote it.`,
  );
}
