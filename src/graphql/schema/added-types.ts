import type { ClassType } from "type-graphql";
import type { NameScope } from "../../model/names.js";

/**
 * Types whose names give way to every other: to the tables', to those of the types for reading and writing them, and
 * to the user's own. Adding one therefore renames nothing.
 */
export class AddedTypes {
  private readonly waiting: ((names: NameScope) => void)[] = [];

  /** `declare` is called with the type's name, once the others have theirs. The result is for use inside thunks. */
  add<Type extends object = ClassType>(wanted: string, declare: (name: string) => Type): () => Type {
    return this.later((names) => declare(names.claim(wanted)));
  }

  /** For a type that claims its own name, or may turn out to exist already. */
  later<Type>(declare: (names: NameScope) => Type): () => Type {
    let type: Type;
    this.waiting.push((names) => {
      type = declare(names);
    });
    return () => type;
  }

  /** A declaration may add further types. */
  declareAll(names: NameScope): void {
    for (const declare of this.waiting) declare(names);
  }
}
