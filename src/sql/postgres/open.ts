import { SetupError } from "../../errors.js";
import type { Database, DatabaseOptions } from "../database.js";

export async function openPostgres(_url: string, _options: DatabaseOptions): Promise<Database> {
  throw new SetupError("PostgreSQL is not supported.");
}
