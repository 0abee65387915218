// The little of Babel's plugin interface that is used here.
interface Node {
  readonly type: string;
  readonly name?: string;
}

interface FieldPath {
  readonly node: { key: Node; computed: boolean; static: boolean; decorators?: { expression: Node }[] | null };
  insertAfter(node: Node): void;
}

interface Babel {
  readonly types: { staticBlock(body: Node[]): Node; stringLiteral(text: string): Node };
  readonly template: { statement: { ast(code: TemplateStringsArray, ...parts: (Node | string)[]): Node } };
}

/**
 * A Babel plugin that applies the decorators of class fields as tsc does. jiti's Babel cannot compile a
 * decorated field, such as type-graphql's `@Field() name!: string`. This moves them to a static block,
 * which runs before the class's own decorators and can already refer to the class.
 */
export function fieldDecorators({ types, template }: Babel): object {
  const ClassProperty = (field: FieldPath): void => {
    const { node } = field;
    if (!node.decorators?.length) return;
    const key = node.key.name && !node.computed ? types.stringLiteral(node.key.name) : node.key;
    const calls = node.decorators
      .toReversed()
      .map(
        ({ expression }) => template.statement.ast`${expression}(${node.static ? "this" : "this.prototype"}, ${key})`,
      );
    node.decorators = null;
    field.insertAfter(types.staticBlock(calls));
  };
  // On entering the program, to come after the plugin that adds type metadata and before the one for decorators.
  return {
    visitor: { Program: (program: { traverse(visitor: object): void }) => program.traverse({ ClassProperty }) },
  };
}
