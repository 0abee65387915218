import { type Ask, type Requests, rareText } from "./shared.js";

const post =
  (path: string, operandOf: (id: number) => unknown = (id) => id): Ask =>
  (id) => ({ method: "POST", path, body: JSON.stringify({ operand: operandOf(id) }) });

export const floorRequests: Requests = {
  one: () => post("/one"),
  nested: () => post("/nested"),
  deep: () => post("/deep"),
  totals: () => post("/totals"),
  contains: () => post("/contains", (id) => `%${rareText(id)}%`),
};
