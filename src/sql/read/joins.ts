import { type SQL, sql } from "drizzle-orm";
import type { Column, Figure } from "../../model/model.js";
import type { OrderTerm, Step } from "../../plan/plan.js";
import type { Compilation } from "../compile/compilation.js";
import type { Dialect } from "../compile/dialect.js";
import { conditionOf, fromClause, type Scan } from "../compile/filter-sql.js";
import { chain, commaList, numbered, rowAt, whereClause } from "../compile/fragments.js";
import { linkCondition, linkKeys, parentAt } from "../compile/link-sql.js";

/** An aggregate over the rows under `alias`. */
export function figureSql(dialect: Dialect, { function: name, column }: Figure, alias: SQL): SQL {
  return name === "count" ? sql`count(*)` : dialect.aggregate(name, column, rowAt(alias)(column));
}

/** The left joins that lead from a scan's rows to what they are sorted or grouped by. */
export class Joins {
  private readonly compilation: Compilation;
  private readonly scan: Scan;
  private readonly aliases = new Map<string, SQL>();
  private readonly joins: SQL[] = [];

  constructor(compilation: Compilation, scan: Scan) {
    this.compilation = compilation;
    this.scan = scan;
  }

  clause(): SQL {
    return sql.join(this.joins);
  }

  /** The alias of the row at the end of the path. Paths that begin alike share their joins. */
  aliasAt(path: readonly Step[]): SQL {
    const { compilation } = this;
    let { alias } = this.scan;
    let id = "";
    for (const { relation, filter } of path) {
      const parent = parentAt(relation, alias);
      id += `/${relation.id}`;
      const joined = this.aliases.get(id);
      alias = joined ?? compilation.alias();
      if (joined) continue;
      this.aliases.set(id, alias);
      const target = { entity: relation.target, alias, whole: false };
      const allowed = conditionOf(compilation, target, filter);
      const on = chain("and", [linkCondition(compilation.dialect, parent, alias), ...(allowed ? [allowed] : [])]);
      this.joins.push(sql` left join ${fromClause(compilation, target, alias)} on ${on}`);
    }
    return alias;
  }

  /** A figure over the related rows of the row under `alias`. */
  figure(alias: SQL, { relation, rows }: NonNullable<OrderTerm["over"]>, result: Column): SQL {
    const { compilation } = this;
    const { dialect } = compilation;
    const target = { entity: rows.entity, alias: compilation.alias(), whole: !relation.indexed };
    const from = fromClause(compilation, rows, target.alias, relation);
    const value = figureSql(dialect, result.figure as Figure, target.alias);
    const parent = parentAt(relation, alias);
    const conditions = [dialect.deadlineCheck, conditionOf(compilation, target, rows.filter)];
    if (relation.indexed) {
      return sql`(select ${value} from ${from}${whereClause([linkCondition(dialect, parent, target.alias), ...conditions])})`;
    }
    // With no index, all parents' figures come from one scan.
    const keys = linkKeys(dialect, parent, target.alias);
    const groups = compilation.alias();
    const grouped = sql`select ${commaList([...numbered("l", keys.target), sql`${value} as figure`])} from ${from}${whereClause(conditions)} group by ${commaList(keys.target)}`;
    const on = keys.source.map((key, at) => sql`${groups}.${sql.raw(`l${at}`)} = ${dialect.joinValue(key)}`);
    this.joins.push(sql` left join (${grouped}) ${groups} on ${chain("and", on)}`);
    return result.nullable ? sql`${groups}.figure` : sql`coalesce(${groups}.figure, 0)`;
  }
}
