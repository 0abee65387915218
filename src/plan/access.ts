import { AmboError } from "../errors.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import { EVERYTHING, type Filter, NOTHING } from "./filter.js";
import type { Claims, FieldRule, RowRule, Rules, WriteAction } from "./policy.js";
import { readWhere } from "./where.js";

/** One caller's rights under the policy, for one request. Each rule runs at most once. */
export class Access {
  private readonly rules: Rules;
  private readonly claims: Claims | undefined;
  private readonly onRuleError: (error: unknown) => void;
  private readonly filters = new Map<string, Filter>();
  private readonly verdicts = new Map<FieldRule, boolean>();

  constructor(rules: Rules, claims: Claims | undefined, onRuleError: (error: unknown) => void) {
    this.rules = rules;
    this.claims = claims;
    this.onRuleError = onRuleError;
  }

  /** The rows that the caller may read, or write in the given way. */
  rows(entity: Entity, action: "read" | WriteAction): Filter {
    const id = `${entity.name}.${action}`;
    let filter = this.filters.get(id);
    if (!filter) {
      filter = this.filterOf(this.rules.rows.get(entity)?.[action], entity, `policy.${id}`);
      this.filters.set(id, filter);
    }
    return filter;
  }

  /** A relation gives away the columns that it joins, so it is guarded where they are. */
  mayRead(property: Column | Relation): boolean {
    if (!this.allows(this.rules.fields.get(property)?.read)) return false;
    if (!isRelation(property)) return true;
    return [...property.sourceColumns, ...property.targetColumns].every((column) => this.mayRead(column));
  }

  mayWrite(property: Column | Relation): boolean {
    return this.allows(this.rules.fields.get(property)?.write);
  }

  requireRead(entity: Entity, property: Column | Relation): void {
    if (!this.mayRead(property)) throw new AmboError("FORBIDDEN", `You may not read ${entity.name}.${property.name}.`);
  }

  private allows(rule: FieldRule | undefined): boolean {
    if (rule === undefined) return true;
    let verdict = this.verdicts.get(rule);
    if (verdict === undefined) {
      verdict = this.denyingOnError(() => this.run(rule) === true, false);
      this.verdicts.set(rule, verdict);
    }
    return verdict;
  }

  private filterOf(rule: RowRule | undefined, entity: Entity, name: string): Filter {
    return this.denyingOnError(() => {
      const verdict = this.run(rule);
      if (verdict === true) return EVERYTHING;
      return verdict ? readWhere(entity, verdict, { audience: "code", strict: true }, name) : NOTHING;
    }, NOTHING);
  }

  private run(rule: RowRule | undefined): unknown {
    const verdict: unknown = typeof rule === "function" ? rule(this.claims) : rule;
    if (!(verdict instanceof Promise)) return verdict;
    verdict.catch(this.onRuleError);
    throw new Error("A policy rule returned a promise. Rules are synchronous: look things up in auth.authenticate.");
  }

  private denyingOnError<Verdict>(decide: () => Verdict, denial: Verdict): Verdict {
    try {
      return decide();
    } catch (error) {
      this.onRuleError(error);
      return denial;
    }
  }
}
