import { AmboError } from "../common/errors.js";
import type { Codec, Column } from "./model.js";

const KEPT: readonly Codec["keeps"][] = ["nothing", "equality", "order", "everything"];

const LOSSES: Record<Codec["keeps"], string> = {
  nothing: "can only be tested for null",
  equality: "can only be tested for equality or null",
  order: "can be compared and sorted, but not searched or calculated with",
  everything: "",
};

/** Whether the database holds the very values that are served, so that any SQL can work on them. */
export function isServedAsStored({ codec }: Pick<Column, "codec">): boolean {
  return codec === undefined || codec.keeps === "everything";
}

/** `BAD_INPUT` where the column's stored values lack what an operator, an order or an aggregate needs. */
export function requireKept({ name, codec }: Pick<Column, "name" | "codec">, needed: Codec["keeps"]): void {
  if (codec === undefined || KEPT.indexOf(codec.keeps) >= KEPT.indexOf(needed)) return;
  throw new AmboError("BAD_INPUT", `${name} is stored encoded, so it ${LOSSES[codec.keeps]}.`);
}
