// Values that may or may not have to be waited for. Most do not, and a promise for each would cost more than its field.

export type Eventual<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

export function whenReady<T, Result>(value: T | PromiseLike<T>, use: (ready: T) => Eventual<Result>): Eventual<Result> {
  return isThenable(value) ? Promise.resolve(value as PromiseLike<T>).then(use) : use(value);
}

/** The same object, with each promise replaced by its value. */
export async function allValues(object: Record<string, unknown>): Promise<Record<string, unknown>> {
  const values = await Promise.all(Object.values(object));
  for (const [at, key] of Object.keys(object).entries()) object[key] = values[at];
  return object;
}

export function ignoreRejections(values: readonly unknown[]): void {
  void Promise.allSettled(values);
}
