import { type Limits, limitExceeded } from "../../plan/limits.js";
import type { Meter } from "../../sql/compile/query.js";
import type { WorstCase } from "../../sql/read/extent.js";

/** Rows come with their keys and sort values, and binary data as hex, so more is fetched than is answered. */
const FETCHED_FOR_EACH_BYTE = 1.5;
const FETCHED_BESIDES = 65_536;

/**
 * What one request may still answer, of `limits.rows` and `limits.answerBytes`. A fused answer is not parsed, so
 * its rows are not counted: it reserves its worst case, and is counted only if the limit comes near.
 */
export class Allowance {
  private readonly limits: Limits;
  private rows = 0;
  private reservedRows = 0;
  private reservations: (() => Promise<void>)[] = [];
  private settling: Promise<unknown> | undefined;
  private bytes = 0;
  private fetched = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  get remainingBytes(): number {
    return this.limits.answerBytes - this.bytes;
  }

  fits({ rows, bytes }: WorstCase): boolean {
    return this.rows + this.reservedRows + rows <= this.limits.rows && bytes <= this.remainingBytes;
  }

  /** `count` gives the true number of rows, and never rejects. */
  reserve(rows: number, count: () => Promise<number>): void {
    this.reservedRows += rows;
    this.reservations.push(async () => {
      const counted = await count();
      this.rows += counted;
      this.reservedRows -= rows;
    });
  }

  /** Throws past the limit, or returns a promise where that is not yet known. */
  addRows(rows: number): Promise<void> | undefined {
    this.rows += rows;
    if (this.rows > this.limits.rows) throw this.tooManyRows();
    if (this.rows + this.reservedRows <= this.limits.rows) return undefined;
    this.settling = Promise.all([this.settling, ...this.reservations.splice(0).map((settle) => settle())]);
    return this.settling.then(() => this.addRows(0));
  }

  addBytes(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes > this.limits.answerBytes) throw this.tooManyBytes();
  }

  /** Stops the reading of rows that could never be answered. A negative size takes back what was thrown away. */
  readonly meter: Meter = (bytes) => {
    this.fetched += bytes;
    if (this.fetched > FETCHED_FOR_EACH_BYTE * this.limits.answerBytes + FETCHED_BESIDES) throw this.tooManyBytes();
  };

  tooManyRows(): Error {
    return limitExceeded("rows", this.limits, "The answer would hold too many rows", "Ask for smaller pages.");
  }

  private tooManyBytes(): Error {
    return limitExceeded("answerBytes", this.limits, "The answer would be too large", "Ask for fewer rows or fields.");
  }
}
