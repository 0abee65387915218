import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  getNamedType,
  isAbstractType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  print,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  type ValueNode,
  visit,
} from "graphql";
import type { RowOutput } from "../../plan/plan.js";
import { collectFields, type OperationScope } from "./collect-fields.js";
import type { AnyField, PlannableSchema } from "./plannable-schema.js";

/** The nodes of one field at one place in an operation. The array's identity stands for that place. */
export type Owners = Parameters<typeof collectFields>[2];

export interface Selected {
  readonly key: string;
  readonly nodes: readonly FieldNode[];
  /** Undefined for `__typename`. */
  readonly field: AnyField | undefined;
  readonly usesVariables: boolean;
  /** It is a hand-written field of a generated type. */
  readonly isHole: boolean;
  /** Its resolver plans and reads all that is generated beneath it. */
  readonly plans: boolean;
}

/** What is known of one place, for one type. */
interface Place {
  readonly fields: readonly Selected[];
  open?: readonly Selected[];
  /** Kept by the planner, where nothing beneath depends on a variable. */
  plan?: RowOutput;
}

/**
 * What an operation selects at each place, worked out as it is first needed. It depends only on the document
 * and on the variables of `@include` and `@skip`, so it holds nothing of a caller.
 */
export class Selections {
  private readonly types: PlannableSchema;
  private readonly scope: OperationScope;
  private readonly places = new WeakMap<Owners, Map<GraphQLObjectType, Place>>();
  private readonly onGrowth: (size: number) => void;

  constructor(types: PlannableSchema, scope: OperationScope, onGrowth: (size: number) => void = () => {}) {
    this.types = types;
    this.scope = scope;
    this.onGrowth = onGrowth;
  }

  at(owners: Owners, type: GraphQLObjectType): Place {
    let byType = this.places.get(owners);
    if (!byType) {
      byType = new Map();
      this.places.set(owners, byType);
    }
    let place = byType.get(type);
    if (!place) {
      const fields = Array.from(collectFields(this.scope, type, owners), ([key, nodes]) =>
        this.selected(type, key, nodes),
      );
      place = { fields };
      byType.set(type, place);
    }
    return place;
  }

  /** Whether a hand-written field lies beneath, by way of generated ones. */
  hasHoles(owners: Owners, type: GraphQLNamedType): boolean {
    const { schema, handWritten } = this.types;
    if (handWritten.size === 0) return false;
    if (isAbstractType(type)) return schema.getPossibleTypes(type).some((it) => this.hasHoles(owners, it));
    if (!isObjectType(type)) return false;
    return this.openAt(owners, type).length > 0;
  }

  /** The holes at a place, and the fields that have holes beneath them. */
  openAt(owners: Owners, type: GraphQLObjectType): readonly Selected[] {
    const place = this.at(owners, type);
    place.open ??= place.fields.filter(
      ({ field, nodes, isHole }) => field && (isHole || this.hasHoles(nodes, getNamedType(field.type))),
    );
    return place.open;
  }

  private selected(type: GraphQLObjectType, key: string, nodes: FieldNode[]): Selected {
    const { name, arguments: given = [] } = nodes[0] as FieldNode;
    const field =
      type.getFields()[name.value] ?? [SchemaMetaFieldDef, TypeMetaFieldDef].find((it) => it.name === name.value);
    let usesVariables = false;
    const pending: ValueNode[] = given.map((argument) => argument.value);
    for (const value of pending) {
      usesVariables ||= value.kind === Kind.VARIABLE;
      if (value.kind === Kind.LIST) for (const item of value.values) pending.push(item);
      if (value.kind === Kind.OBJECT) for (const item of value.fields) pending.push(item.value);
      if (value.kind === Kind.STRING) this.onGrowth(value.value.length / CHARACTERS_AS_A_NODE);
    }
    this.onGrowth(nodes.length + pending.length);
    const { handWritten, planning } = this.types;
    return {
      key,
      nodes,
      field,
      usesVariables,
      isHole: !!field && handWritten.has(field),
      plans: !!field && planning.has(field),
    };
  }
}

const CHARACTERS_AS_A_NODE = 8;
const MOST_KEPT_NODES = 20_000;

/** An operation as all its runs share it. */
interface Outline {
  readonly roots: Owners;
  readonly fragments: Readonly<Record<string, FragmentDefinitionNode>>;
  /** The variables of `@include` and `@skip`. */
  readonly conditions: readonly string[];
  readonly byConditions: Map<string, Selections>;
}

/** Keeps each operation's selections for as long as its document is kept, and starts afresh when they grow too many. */
export class SelectionCache {
  private outlines = new WeakMap<OperationDefinitionNode, Outline>();
  private size = 0;

  get(
    types: PlannableSchema,
    document: DocumentNode,
    operation: OperationDefinitionNode,
    variables: Readonly<Record<string, unknown>>,
  ): Pick<Outline, "roots" | "fragments"> & { selections: Selections } {
    const outline = this.outlines.get(operation) ?? this.outline(document, operation);
    const { roots, fragments, conditions, byConditions } = outline;
    let key = "";
    for (const name of conditions) key += variables[name];
    let selections = byConditions.get(key);
    if (!selections) {
      const variableValues = Object.fromEntries(conditions.map((name) => [name, variables[name]]));
      selections = new Selections(types, { schema: types.schema, fragments, variableValues }, this.grow);
      byConditions.set(key, selections);
      this.grow(1 + conditions.length);
    }
    return { roots, fragments, selections };
  }

  private readonly grow = (size: number): void => {
    this.size += size;
    if (this.size <= MOST_KEPT_NODES) return;
    this.outlines = new WeakMap();
    this.size = 0;
  };

  private outline(document: DocumentNode, operation: OperationDefinitionNode): Outline {
    const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
    for (const it of document.definitions) if (it.kind === Kind.FRAGMENT_DEFINITION) fragments[it.name.value] = it;
    const conditions = new Set<string>();
    if (operation.variableDefinitions?.length) {
      visit(document, {
        Argument: ({ name, value }) => {
          if (name.value === "if" && value.kind === Kind.VARIABLE) conditions.add(value.name.value);
          return false;
        },
      });
    }
    const declared = operation.variableDefinitions?.filter(({ type }) => /^Boolean!?$/.test(print(type))) ?? [];
    const booleans = declared.map(({ variable }) => variable.name.value).filter((name) => conditions.has(name));
    const outline = { roots: [operation], fragments, conditions: booleans, byConditions: new Map() };
    this.outlines.set(operation, outline);
    return outline;
  }
}
