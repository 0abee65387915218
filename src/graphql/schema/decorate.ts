import "reflect-metadata";
import { Arg, Args, ArgsType, type ClassType, Field, InputType, ObjectType } from "type-graphql";

// type-graphql's decorators, applied at run time to classes made for the purpose.

/** A class, scalar or enum, or one of those in brackets for a list. A thunk, since types refer to each other in cycles. */
export type TypeThunk = () => object | [object];

export interface FieldSpec {
  readonly name: string;
  readonly type: TypeThunk;
  readonly description: string;
  readonly nullable?: boolean | "items" | "itemsAndList";
  /** A list of arguments, or a class of them. */
  readonly args?: readonly FieldSpec[] | (() => ClassType);
}

interface TypeSpec {
  readonly name: string;
  readonly description: string;
  readonly fields: readonly FieldSpec[];
}

export function namedClass(name: string): ClassType {
  return Object.defineProperty(class {}, "name", { value: name });
}

/** Declares the arguments of the field or root field `name` of `target`. */
export function declareArguments(target: ClassType, { name, args = [] }: FieldSpec): void {
  if (typeof args === "function") Args(args)(target.prototype, name, 0);
  else {
    for (const [index, arg] of args.entries()) {
      Arg(arg.name, arg.type, { description: arg.description, nullable: arg.nullable ?? false })(
        target.prototype,
        name,
        index,
      );
    }
  }
}

export function declareFields(target: ClassType, fields: readonly FieldSpec[]): ClassType {
  for (const field of fields) {
    Field(field.type, { description: field.description, nullable: field.nullable ?? false })(
      target.prototype,
      field.name,
    );
    declareArguments(target, field);
  }
  return target;
}

export function objectType({ name, description, fields }: TypeSpec, interfaces: ClassType[] = []): ClassType {
  const target = declareFields(namedClass(name), fields);
  ObjectType(name, { description, simpleResolvers: true, ...(interfaces.length > 0 && { implements: interfaces }) })(
    target,
  );
  return target;
}

export function inputType({ name, description, fields }: TypeSpec): ClassType {
  const target = withoutInheritedMembers(declareFields(namedClass(name), fields));
  InputType(name, { description })(target);
  return target;
}

export function argumentsType(name: string, fields: readonly FieldSpec[]): ClassType {
  const target = declareFields(namedClass(name), fields);
  ArgsType()(target);
  return target;
}

/** type-graphql takes an instance's members for default values, and a column may be called `constructor`. */
function withoutInheritedMembers(target: ClassType): ClassType {
  Reflect.deleteProperty(Object.setPrototypeOf(target.prototype, null), "constructor");
  return target;
}
