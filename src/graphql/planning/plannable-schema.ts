import type { GraphQLField } from "graphql";
import type { Column } from "../../model/model.js";
import type { Additions } from "../../repository/unit-of-work.js";
import type { ModelSchema } from "../schema/build-schema.js";

export type AnyField = GraphQLField<unknown, unknown>;

/** A schema with what planning must know of its fields. */
export interface PlannableSchema extends ModelSchema {
  /** The hand-written fields of generated types, with the columns that each needs. Undefined is every column. */
  readonly handWritten: ReadonlyMap<AnyField, readonly Column[] | undefined>;
  /** The fields whose resolvers plan and read all that is generated beneath them. */
  readonly planning: ReadonlySet<AnyField>;
  readonly additions: Additions;
}
