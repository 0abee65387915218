import {
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLSchema,
  GraphQLSkipDirective,
  getDirectiveValues,
  isAbstractType,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
} from "graphql";

/** One operation with its variables. A resolver's `info` is one. */
export interface OperationScope {
  readonly schema: GraphQLSchema;
  readonly fragments: Readonly<Record<string, FragmentDefinitionNode>>;
  readonly variableValues: Readonly<Record<string, unknown>>;
}

/** The fields that the owners select on `type`, by response key and in response order, as the specification's CollectFields. */
export function collectFields(
  scope: OperationScope,
  type: GraphQLObjectType,
  owners: readonly { readonly selectionSet?: SelectionSetNode | undefined }[],
): Map<string, FieldNode[]> {
  const fields = new Map<string, FieldNode[]>();
  let spread: Set<string> | undefined;
  const collect = (selectionSet: SelectionSetNode | undefined): void => {
    for (const selection of selectionSet?.selections ?? []) {
      if (!isIncluded(selection, scope)) continue;
      if (selection.kind === Kind.FIELD) {
        const key = (selection.alias ?? selection.name).value;
        const nodes = fields.get(key);
        if (nodes) nodes.push(selection);
        else fields.set(key, [selection]);
        continue;
      }
      if (selection.kind === Kind.FRAGMENT_SPREAD) {
        if (spread?.has(selection.name.value)) continue;
        spread = (spread ?? new Set()).add(selection.name.value);
      }
      const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : scope.fragments[selection.name.value];
      const condition = fragment?.typeCondition?.name.value;
      if (condition === undefined || condition === type.name || isAbstractOver(scope.schema, condition, type))
        collect(fragment?.selectionSet);
    }
  };
  for (const owner of owners) collect(owner.selectionSet);
  return fields;
}

function isIncluded(selection: SelectionNode, { variableValues }: OperationScope): boolean {
  if (!selection.directives?.length) return true;
  if (getDirectiveValues(GraphQLSkipDirective, selection, variableValues)?.if === true) return false;
  return getDirectiveValues(GraphQLIncludeDirective, selection, variableValues)?.if !== false;
}

function isAbstractOver(schema: GraphQLSchema, name: string, type: GraphQLObjectType): boolean {
  const abstract = schema.getType(name);
  return isAbstractType(abstract) && schema.isSubType(abstract, type);
}
