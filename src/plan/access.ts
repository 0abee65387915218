import { AmboError } from "../common/errors.js";
import { isObject } from "../common/objects.js";
import { type Column, type Entity, isRelation, type Relation } from "../model/model.js";
import type { Value } from "../model/values/coerce.js";
import { EVERYTHING, type Filter, NOTHING } from "./filter.js";
import { type Claims, type FieldRule, presetColumn, type RowRule, type Rules, type WriteAction } from "./policy.js";
import { ruleFailure } from "./rule-failure.js";
import { readWhere } from "./where.js";

/** One caller's rights under the policy, for one request. Each rule runs at most once. */
export class Access {
  private readonly rules: Rules;
  private readonly claims: Claims | undefined;
  private readonly onRuleError: (error: unknown) => void;
  private readonly filters = new Map<string, Filter>();
  private readonly verdicts = new Map<FieldRule, boolean>();
  private thrownByRule: unknown;

  constructor(rules: Rules, claims: Claims | undefined, onRuleError: (error: unknown) => void) {
    this.rules = rules;
    this.claims = claims;
    this.onRuleError = onRuleError;
  }

  /** The rows that the caller may read, or write in the given way. */
  rows(entity: Entity, action: "read" | WriteAction): Filter {
    if (entity.isResult) return EVERYTHING;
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
    if (!this.allows(property, "read")) return false;
    const grant = isRelation(property) ? property.call?.grant : property.grant;
    if (grant !== undefined && !this.grants(grant, property.name)) return false;
    if (!isRelation(property)) return !property.figure || this.mayRead(property.figure.column);
    if (property.via) return this.mayRead(property.via.toLink) && this.mayRead(property.via.toTarget);
    return [...property.sourceColumns, ...property.targetColumns].every((column) => this.mayRead(column));
  }

  /** Setting a foreign key changes its relation, so it is guarded where that is. A shortcut is guarded where its hops are. */
  mayWrite(property: Column | Relation): boolean {
    if (!this.allows(property, "write")) return false;
    const changed = isRelation(property) ? Object.values(property.via ?? {}) : this.rules.setsRelations.get(property);
    return (changed ?? []).every((relation) => this.mayWrite(relation));
  }

  requireRead(entity: Entity, property: Column | Relation): void {
    if (!this.mayRead(property)) throw new AmboError("FORBIDDEN", `You may not read ${entity.name}.${property.name}.`);
  }

  /** The values that `set` gives this caller's writes, if it gives any. `convert` makes them canonical. */
  preset(
    entity: Entity,
    action: "create" | "update",
    convert: (column: Column, value: unknown) => Value,
  ): Map<Column, Value> | undefined {
    const make = this.rules.presets.get(entity)?.[action]?.make;
    if (!make) return undefined;
    const values = this.denyingOnError(`policy.${entity.name}.set.${action}`, undefined, () => {
      const given = this.run(make as RowRule);
      if (!isObject(given)) throw new AmboError("BAD_INPUT", "It returned no object.");
      return Object.entries(given).map(([name, value]): [Column, Value] => {
        if (value === undefined) throw new AmboError("BAD_INPUT", `${name} is undefined.`);
        const column = presetColumn(entity, name);
        return [column, value === null ? null : convert(column, value)];
      });
    });
    if (values) return new Map(values);
    throw new AmboError("FORBIDDEN", `You may not ${action} ${entity.plural}: they take values that your claims lack.`);
  }

  /** Whether the caller may use the database function that has this grant and name. */
  grants(grant: FieldRule, name: string): boolean {
    return this.verdictOf(grant, `The grant of the function ${name}`);
  }

  private allows(property: Column | Relation, use: "read" | "write"): boolean {
    const rule = this.rules.fields.get(property)?.[use];
    return rule === undefined || this.verdictOf(rule, `The ${use} rule of the field ${property.name}`);
  }

  private verdictOf(rule: FieldRule, name: string): boolean {
    let verdict = this.verdicts.get(rule);
    if (verdict === undefined) {
      verdict = this.denyingOnError(name, false, () => this.run(rule) === true);
      this.verdicts.set(rule, verdict);
    }
    return verdict;
  }

  private filterOf(rule: RowRule | undefined, entity: Entity, name: string): Filter {
    return this.denyingOnError(name, NOTHING, () => {
      const verdict = this.run(rule);
      if (verdict === true) return EVERYTHING;
      return verdict ? readWhere(entity, verdict, { audience: "code", strict: true }) : NOTHING;
    });
  }

  private run(rule: RowRule | undefined): unknown {
    let verdict: unknown;
    try {
      verdict = typeof rule === "function" ? rule(this.claims) : rule;
    } catch (error) {
      this.thrownByRule = error;
      throw error;
    }
    if (!(verdict instanceof Promise)) return verdict;
    verdict.catch(() => {});
    throw new AmboError(
      "BAD_INPUT",
      "A policy rule returned a promise. Rules are synchronous: look things up in auth.authenticate.",
    );
  }

  private denyingOnError<Verdict>(rule: string, denial: Verdict, decide: () => Verdict): Verdict {
    try {
      return decide();
    } catch (error) {
      // An error with a cause may repeat what a custom type threw.
      const isOwn = error instanceof AmboError && error !== this.thrownByRule && !("cause" in error);
      this.onRuleError(ruleFailure(rule, error, this.claims, isOwn));
      return denial;
    }
  }
}
