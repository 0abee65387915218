import type { FieldNode } from "graphql";
import { type AggregateFunction, type Column, type Entity, isRelation, type Relation } from "../../model/model.js";
import type { ValueForm } from "../../model/values/forms.js";
import { COUNT, figureOf } from "../../plan/figures.js";
import { termAt } from "../../plan/groups.js";
import type { GroupTerm, RowOutput } from "../../plan/plan.js";
import type { AnyField } from "./plannable-schema.js";

type PlanField = (field: AnyField, nodes: readonly FieldNode[]) => RowOutput;

/** Plans a field that is an object, with `inner` for each field that is selected of it. */
type PlanObject = (field: AnyField, nodes: readonly FieldNode[], inner: PlanField) => RowOutput;

/** Plans what is made of each group: its key, its count and its figures. */
export function groupOutput(entity: Entity, by: readonly GroupTerm[], form: ValueForm, object: PlanObject): PlanField {
  const value = (column: Column): RowOutput => ({ kind: "column", column, form });
  const keyPart =
    (owner: Entity, relations: readonly Relation[]): PlanField =>
    (field, nodes) => {
      const property = owner.properties.get(field.name) as Column | Relation;
      if (isRelation(property)) return object(field, nodes, keyPart(property.target, [...relations, property]));
      return value(termAt(by, relations, property).key);
    };
  const part: PlanField = (field, nodes) => {
    if (field.name === "count") return value(COUNT);
    if (field.name === "key") return object(field, nodes, keyPart(entity, []));
    return object(field, nodes, ({ name }) => value(figureOf(entity, field.name as AggregateFunction, name, "client")));
  };
  return (field, nodes) => object(field, nodes, part);
}
