import type { Entity, Relation } from "../../model/model.js";
import { allOf, EVERYTHING, type Filter, not } from "../../plan/filter.js";
import type { WriteAction } from "../../plan/policy.js";
import type { Key } from "../../plan/write.js";
import type { Assignments } from "../../sql/write/write-sql.js";
import { findByKeys, findRows, keyOf, mayShareKeys, type RowIdentity, steadyId, type WriteContext } from "./context.js";
import { outsideRights, writableRows } from "./permissions.js";
import { among, asEarlier, type Earlier, type Lookup, lookupsOf, reachesOldRow } from "./rule-reach.js";

/** A row that a statement has created or updated. */
interface Written {
  readonly entity: Entity;
  readonly action: "create" | "update";
  readonly key: Key;
  /** The lookups whose condition it met before the update, each with its joining values then. */
  readonly met?: ReadonlyMap<Lookup, Key> | undefined;
}

/**
 * Holds one write to the caller's rules. A row must match its rule once it is written, and must not owe that to
 * itself. So a written row that some rule can look at stays unproven, and every rule sees it as it was before,
 * until it matches its own rule in that view. Proving one row may prove others.
 */
export class Guard {
  private readonly context: WriteContext;
  /** What the rules of all that the write does look at. */
  private readonly lookups: readonly Lookup[];
  private readonly unproven = new Map<RowIdentity, Written>();
  /** Rows that did not match their rule in their turn, and may once the rest is written. */
  private readonly late: Written[] = [];
  /** A view's rows cannot be traced to the written ones, so those that meet a lookup are listed beforehand. */
  private readonly viewRows = new Map<Lookup, Key[]>();

  constructor(context: WriteContext, rules: readonly Filter[]) {
    this.context = context;
    this.lookups = [...new Set(rules.flatMap(lookupsOf))];
  }

  /** Whether the rows of an update must be handed to `watch` and `check`. */
  follows(entity: Entity): boolean {
    return writableRows(this.context, entity, "update") !== EVERYTHING;
  }

  /** The rows that the caller may update or delete now. */
  async reachable(entity: Entity, action: WriteAction): Promise<Filter> {
    const rule = writableRows(this.context, entity, action);
    const seen = [entity, ...lookupsOf(rule).map(({ relation }) => relation.target)];
    const matters = (): boolean =>
      [...this.unproven.values()].some((row) => seen.some((it) => it === row.entity || it.isView));
    if (this.unproven.size === 0 || !matters()) return rule;
    await this.prove();
    const earlier = this.earlier();
    return matters() ? allOf([rule, asEarlier(rule, earlier), not(earlier.hiddenOf(entity))]) : rule;
  }

  /** Call it before an insert or update, and its result with the rows that were written. */
  async watch(
    entity: Entity,
    update?: { readonly filter: Filter; readonly values: Assignments },
  ): Promise<(rows: readonly RowIdentity[]) => void> {
    const action = update ? "update" : "create";
    const views = this.lookups.filter(({ relation }) => isListed(relation));
    const direct = this.lookups.filter(({ relation }) => relation.target === entity);
    if (views.length + direct.length === 0 || writableRows(this.context, entity, action) === EVERYTHING) return ignore;
    if (update || views.length > 0) this.context.requireSnapshot();
    if (views.length > 0) await this.listViewRows(views);
    const met = new Map<string, Map<Lookup, Key>>();
    // Nothing tells for which rows a function returned the row, so it is only hidden from one.
    for (const lookup of update ? direct.filter(({ relation }) => !relation.call) : []) {
      const { filter, values } = update as NonNullable<typeof update>;
      const joining = lookup.relation.targetColumns;
      const meeting = allOf([
        filter,
        this.unproven.size > 0 ? asEarlier(lookup.filter, this.earlier()) : lookup.filter,
      ]);
      const columns = [...entity.key, ...joining];
      for (const row of await findRows(this.context, entity, meeting, { columns, all: true })) {
        const id = steadyId(entity, values, row);
        const joined = joining.map((column) => row.get(column));
        met.set(id, (met.get(id) ?? new Map()).set(lookup, joined));
      }
    }
    return (rows) => {
      for (const row of rows) {
        const before = update && met.get(steadyId(entity, update.values, row));
        this.unproven.set(row, { entity, action, key: keyOf(entity, row), met: before });
      }
    };
  }

  /** Call it once the rows and their children are written. */
  async check(entity: Entity, action: Written["action"], rows: readonly RowIdentity[]): Promise<void> {
    const rule = writableRows(this.context, entity, action);
    if (rule === EVERYTHING || rows.length === 0) return;
    let doubtful = rows.map((row) => this.unproven.get(row) ?? { entity, action, key: keyOf(entity, row) });
    if (rows.some((row) => this.unproven.has(row))) {
      const earlier = this.earlier();
      const passed = await this.matching(doubtful, () => allOf([rule, asEarlier(rule, earlier)]));
      this.accept(passed);
      doubtful = doubtful.filter((row) => !passed.has(row));
    }
    const matched = await this.matching(doubtful, itself);
    for (const row of doubtful) {
      if (matched.has(row)) continue;
      if (lookupsOf(rule).length === 0) throw outsideRights(row.entity);
      this.late.push(row);
    }
  }

  /** Call it once all is written. It throws unless every row has passed. */
  async finish(): Promise<void> {
    if (this.late.length + this.unproven.size === 0) return;
    const matched = await this.matching(this.late, itself);
    const failed = this.late.find((row) => !matched.has(row));
    if (failed) throw outsideRights(failed.entity);
    await this.prove();
    // The client is not told that the rule would hold with the row's own help: that could tell of rows it cannot read.
    for (const row of this.unproven.values()) throw outsideRights(row.entity);
  }

  private async prove(): Promise<void> {
    while (this.unproven.size > 0) {
      const earlier = this.earlier();
      let proven = await this.matching([...this.unproven.values()], (rule) => asEarlier(rule, earlier));
      if (proven.size === 0) proven = await this.circle();
      if (proven.size === 0) return;
      this.accept(proven);
    }
  }

  /** The new rows that match their rules with one another's help, and reach no row from before the request. */
  private async circle(): Promise<Set<Written>> {
    const newRows = memoized((entity: Entity) =>
      among(entity.key, [...(this.context.created?.get(entity)?.values() ?? [])]),
    );
    const created = [...this.unproven.values()].filter((row) => row.action === "create");
    let circle = await this.matching(created, (rule) => not(reachesOldRow(rule, newRows)));
    for (;;) {
      const earlier = this.earlier(circle);
      const standing = await this.matching([...circle], (rule) => asEarlier(rule, earlier));
      if (standing.size === circle.size) return circle;
      circle = standing;
    }
  }

  private accept(proven: ReadonlySet<Written>): void {
    for (const [identity, row] of this.unproven) if (proven.has(row)) this.unproven.delete(identity);
  }

  /** The database with no unproven row written, other than those `granted`. */
  private earlier(granted?: ReadonlySet<Written>): Earlier & { hiddenOf(entity: Entity): Filter } {
    const rows = [...this.unproven.values()].filter((row) => !granted?.has(row));
    const keysOf = (entity: Entity): Key[] => rows.filter((row) => row.entity === entity).map((row) => row.key);
    const hiddenOf = memoized((entity: Entity) => among(entity.key, keysOf(entity)));
    return {
      hiddenOf,
      hidden: (relation) => (isListed(relation) ? EVERYTHING : hiddenOf(relation.target)),
      remembered: (lookup) =>
        this.viewRows.get(lookup) ?? rows.map((row) => row.met?.get(lookup)).filter((key) => key !== undefined),
    };
  }

  private async listViewRows(views: readonly Lookup[]): Promise<void> {
    await this.prove();
    if (this.unproven.size > 0) return;
    for (const lookup of views) {
      const { target, targetColumns: columns } = lookup.relation;
      const rows = await findRows(this.context, target, lookup.filter, { columns, all: true });
      this.viewRows.set(
        lookup,
        rows.map((row) => columns.map((column) => row.get(column))),
      );
    }
  }

  /** The rows that match what `filterOf` makes of their rule. */
  private async matching(rows: readonly Written[], filterOf: (rule: Filter) => Filter): Promise<Set<Written>> {
    const matched = new Set<Written>();
    for (let rest = rows; rest.length > 0; ) {
      const { entity, action } = rest[0] as Written;
      const isAlike = (row: Written): boolean => row.entity === entity && row.action === action;
      const alike = rest.filter(isAlike);
      rest = rest.filter((row) => !isAlike(row));
      const keys = alike.map((row) => row.key);
      const filter = filterOf(writableRows(this.context, entity, action));
      const found = await findByKeys(this.context, entity, keys, filter, []);
      // Another row with the same key must not pass for the written one.
      const failing = mayShareKeys(this.context, entity)
        ? await findByKeys(this.context, entity, keys, not(filter), [])
        : [];
      for (const [at, row] of alike.entries()) if (found[at] && !failing[at]) matched.add(row);
    }
    return matched;
  }
}

function isListed({ target, call }: Relation): boolean {
  return target.isView && !call;
}

function memoized<From, To>(make: (from: From) => To): (from: From) => To {
  const made = new Map<From, To>();
  return (from) => made.get(from) ?? (made.set(from, make(from)).get(from) as To);
}

function itself(rule: Filter): Filter {
  return rule;
}

function ignore(): void {}
