import { type Column, isDynamic, type Link } from "../../model/model.js";
import type { Value } from "../../model/values/coerce.js";
import { allOf, EVERYTHING, hasValues } from "../../plan/filter.js";
import { leavesOf, type Read, type RootRead, rowLeavesOf } from "../../plan/plan.js";
import type { Meter } from "../../sql/compile/query.js";
import type { Backend, Runner } from "../backend.js";
import { Allowance } from "./allowance.js";
import { readBatched } from "./batched.js";
import { FusedReader } from "./fused.js";
import { FOR_RESPONSE, type LoadOptions } from "./load-options.js";
import { type Asker, Loaders } from "./loaders.js";
import type { Reading } from "./reading.js";

const ALONE: LoadOptions = { ...FOR_RESPONSE, alone: true };

/**
 * Runs reads that have passed the limits and the policy. Each level is fused with all that lies beneath it where it can
 * be. Otherwise it is batched, and its relations choose again.
 */
export class Reader implements Reading {
  readonly backend: Backend;
  readonly runner: Runner;
  readonly allowance: Allowance;
  private readonly servesClient: boolean;
  private readonly fused: FusedReader;
  private loadersInUse: Loaders | undefined;

  constructor(backend: Backend, runner: Runner, servesClient: boolean) {
    this.backend = backend;
    this.runner = runner;
    this.servesClient = servesClient;
    this.allowance = new Allowance(backend.limits);
    this.fused = new FusedReader(backend, runner, this.allowance);
  }

  get loaders(): Loaders {
    this.loadersInUse ??= new Loaders();
    return this.loadersInUse;
  }

  /** Answers all the reads of a request that has no others. */
  answer(roots: readonly RootRead[]): Promise<unknown>[] {
    if (roots.length === 1) return roots.map((root) => this.whole(withKeyAsFilter(root), ALONE));
    return roots.map((root) => this.root(root, FOR_RESPONSE));
  }

  /** Look-ups by key that are made in one tick share a statement. */
  root(root: RootRead, options: LoadOptions): Promise<unknown> {
    const { read, key } = root;
    if (key && read.entity.key.every(hasOneSpelling)) return this.linked(read.entity.keyLink, read, key, options);
    return this.whole(withKeyAsFilter(root), options);
  }

  /** The rows that `link` leads to from a row with these canonical values. */
  async linked(link: Link, read: Read, values: readonly Value[], options: LoadOptions): Promise<unknown> {
    const { dialect } = this.backend;
    const key = link.sourceColumns.map((column, at) =>
      values[at] === null ? null : dialect.encode(column, values[at]),
    );
    return (await this.level(read, link, [{ key, appearances: 1 }], options))[0];
  }

  async level(read: Read, link: Link, askers: readonly Asker[], options: LoadOptions): Promise<unknown[]> {
    const fused = this.fuses(options) && this.fused.linked(read, link, askers, this.loaders);
    return (fused && (await fused)) || readBatched(this, read, link, askers, options);
  }

  /** What a resolver reads may never reach the client, so only each statement is bounded, not their sum. */
  meterFor({ counted }: LoadOptions): Meter | undefined {
    if (counted) return this.allowance.meter;
    return this.servesClient ? new Allowance(this.backend.limits).meter : undefined;
  }

  forget(): void {
    this.loadersInUse?.clear();
  }

  private async whole(read: Read, options: LoadOptions): Promise<unknown> {
    const fused = this.fuses(options) && this.fused.whole(read, options.alone);
    const answers = fused && (await fused);
    if (answers) return answers[0];
    const alone = options.alone && isOneStatement(read);
    return (await readBatched(this, read, undefined, [{ key: [], appearances: 1 }], { ...options, alone }))[0];
  }

  private fuses(options: LoadOptions): boolean {
    return options.fused && this.backend.execution === "auto";
  }
}

function isOneStatement(read: Read): boolean {
  const leaves = leavesOf(read.output).filter((leaf) => leaf.kind !== "constant");
  if (leaves.some((leaf) => leaf.kind === "groups")) return leaves.length === 1;
  return !rowLeavesOf(read).some((leaf) => leaf.kind === "related");
}

function withKeyAsFilter({ read, key }: RootRead): Read {
  if (!key) return read;
  const hasKey = hasValues(read.entity.key, key);
  return { ...read, filter: read.filter === EVERYTHING ? hasKey : allOf([hasKey, read.filter]) };
}

/** Whether a canonical value says exactly what is stored, so that it can stand in a list of keys. */
export function hasOneSpelling(column: Column): boolean {
  return !isDynamic(column) && column.storage.dateFormat === undefined;
}
