import { messageOf, SetupError } from "../common/errors.js";
import { inspect } from "./inspect.js";
import type { SourceArguments } from "./load-config.js";

interface IndexArguments extends SourceArguments {
  readonly apply?: boolean | undefined;
}

/** Standard output is valid SQL without `--apply`, so it can be saved as a migration. */
export function indexCommand(args: IndexArguments): Promise<void> {
  return inspect(args, async ({ database, model }) => {
    const plans = await database.indexStatements(model);
    if (plans.length === 0) console.log("-- No index is missing.");
    for (const [at, plan] of plans.entries()) {
      if (!args.apply) {
        console.log(`-- ${plan.description}\n${plan.statements.map((statement) => `${statement};\n`).join("")}`);
        continue;
      }
      process.stdout.write(`[${at + 1}/${plans.length}] Indexing ${plan.description}… `);
      const startedAt = performance.now();
      await database.applyIndex(plan).catch((error) => {
        console.log("failed");
        throw new SetupError(`The index on ${plan.description}, was not created: ${messageOf(error)}`);
      });
      console.log(`done in ${((performance.now() - startedAt) / 1000).toFixed(1)} s`);
    }
    if (args.apply && plans.length > 0) console.log("A gateway that is running uses the new indexes once restarted.");
  });
}
