import type { LoadOptions } from "../execute/read/load-options.js";
import type { Entity } from "../model/model.js";
import { allOf, EVERYTHING } from "../plan/filter.js";
import type { Read } from "../plan/plan.js";
import { authorized, type TableScope, whereOfCode } from "./query.js";
import { readShared } from "./shared-reads.js";
import type { ConnectionArguments } from "./types.js";

/** A connection that a hand-written resolver returns. The gateway reads whatever the client selected of it. */
export class ConnectionRequest {
  readonly #scope: TableScope;
  readonly #args: ConnectionArguments;
  readonly #within: unknown;

  /** @internal */
  constructor(scope: TableScope, args: ConnectionArguments, within: unknown) {
    this.#scope = scope;
    this.#args = args;
    this.#within = within;
  }

  /** @internal */
  get entity(): Entity {
    return this.#scope.entity;
  }

  /** @internal `plan` adds the client's selection, and reads all of the arguments but `where`. */
  read(plan: (args: ConnectionArguments) => Read, options: LoadOptions): Promise<unknown> {
    const { work, entity } = this.#scope;
    const read = plan({ ...this.#args, where: undefined });
    const filter = allOf([
      this.#within === undefined ? EVERYTHING : whereOfCode(work.engine, entity, this.#within, "strict"),
      whereOfCode(work.engine, entity, this.#args.where, "lenient"),
      read.filter,
    ]);
    return readShared(work, authorized(this.#scope, { ...read, filter }), options);
  }
}
