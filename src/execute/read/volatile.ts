import type { Call, Read } from "../../plan/plan.js";
import { Compilation, paramsOf } from "../../sql/compile/compilation.js";
import { returnedRowsQuery } from "../../sql/compile/source-sql.js";
import { FOR_CLIENT, FOR_CODE, type LoadOptions } from "./load-options.js";
import type { Reader } from "./reader.js";

/** Reads what a volatile function returns. The function runs exactly once, however many statements its answer takes. */
export async function readVolatile(reader: Reader, read: Read, call: Call, options: LoadOptions): Promise<unknown> {
  // Plain values take one batched statement. A fused one might have to be run again.
  if (call.function.returns !== "rows") return reader.root({ read }, FOR_CLIENT);
  const compilation = new Compilation(reader.backend.dialect, [call]);
  const statement = { ...compilation.finish(returnedRowsQuery(compilation, call)), once: true };
  const params = paramsOf(statement, { operands: [call], keys: [], rowCap: 0 });
  const [[returned] = []] = await reader.runner.rows(statement, params, false, reader.meterFor(FOR_CODE));
  reader.forget();
  return reader.root({ read: { ...read, call: { ...call, returned: returned as string } } }, options);
}
