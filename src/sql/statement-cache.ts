import { LRUCache } from "lru-cache";
import type { Link } from "../model/model.js";
import type { Groups, Read } from "../plan/plan.js";
import type { Shape } from "../plan/shape.js";
import type { Statement } from "./compile/compilation.js";
import type { Dialect } from "./compile/dialect.js";
import type { Query } from "./compile/query.js";
import { type BatchedStatement, compileBatched } from "./read/batched-sql.js";
import { canFuse, compileFused, type FusedStatement, type Parents } from "./read/fused-sql.js";
import { compileGroups } from "./read/groups-sql.js";

const MOST_STATEMENTS = 1_000;
const MOST_CHARACTERS = 4_000_000;
const NOT_FUSABLE: Query = { text: "" };

/**
 * Compiled statements by the shape of their plan. The policy has been applied to a plan before its
 * shape is taken, and values are bound on each run, so nothing here belongs to one caller.
 */
export class StatementCache {
  private readonly dialect: Dialect;
  private readonly entries = new LRUCache<string, Query>({
    max: MOST_STATEMENTS,
    maxSize: MOST_CHARACTERS,
    sizeCalculation: (statement, key) => key.length + statement.text.length,
  });

  constructor(dialect: Dialect) {
    this.dialect = dialect;
  }

  batched(read: Read, shape: Shape, link: Link | undefined): BatchedStatement {
    return this.cached(`${link?.id ?? ""} ${shape.key}`, () =>
      compileBatched(this.dialect, read, shape.operands, link),
    );
  }

  groups(read: Read, groups: Groups, shape: Shape, link: Link | undefined): Statement {
    return this.cached(`${link?.id ?? ""}:${shape.key}`, () =>
      compileGroups(this.dialect, read, groups, shape.operands, link),
    );
  }

  /** Nothing for a read that is better left to batched execution. */
  fused(read: Read, shape: Shape, parents?: Parents): FusedStatement | undefined {
    const key = parents ? `${parents.link.id}${parents.several ? "*" : "."}${shape.key}` : shape.key;
    const statement = this.cached<FusedStatement | Query>(key, () => {
      if (parents?.link.indexed === false || !canFuse(this.dialect, read)) return NOT_FUSABLE;
      const fused = compileFused(this.dialect, read, shape.operands, parents);
      return fused.binders.length > this.dialect.maxParameters ? NOT_FUSABLE : fused;
    });
    return "extent" in statement ? statement : undefined;
  }

  cached<Compiled extends Query>(key: string, compile: () => Compiled): Compiled {
    let statement = this.entries.get(key) as Compiled | undefined;
    if (!statement) {
      statement = compile();
      this.entries.set(key, statement);
    }
    return statement;
  }
}
