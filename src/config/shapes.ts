import { z } from "zod";
import { didYouMean } from "../model/name-index.js";

export const callable = <T>(expected = "a function"): z.ZodType<T> =>
  z.custom<T>((value) => typeof value === "function", `expected ${expected}`);

/** An object that refuses an unknown key, and suggests the nearest known one. */
export function group<Shape extends z.ZodRawShape>(shape: Shape): ReturnType<typeof z.strictObject<Shape>> {
  return z.strictObject(shape, {
    error: (issue) => {
      const [key] = issue.code === "unrecognized_keys" ? issue.keys : [];
      return key && `there is no setting "${key}".${didYouMean(key, Object.keys(shape))}`;
    },
  });
}

export const count = z
  .int()
  .min(1)
  .max(2 ** 31 - 1);
export const names = z.array(z.string());
