// The server that scripts/crash.mjs kills: one mutation that writes a database and three stores.
import { join } from "node:path";
import { createGateway, jsonLinesStore, sqlStore } from "ambo-gateway";
import { Arg, Ctx, Int, Mutation, Resolver } from "type-graphql";

const [folder, database] = process.argv.slice(2);
// It must not outlive the script, however that ends.
process.stdin.resume().on("close", () => process.exit());

class Bank {
  async transfer({ work }, id, source, target, amount) {
    const accounts = work.repository("Account");
    for (const [account, change] of [
      [source, -amount],
      [target, amount],
    ]) {
      const balance = (await accounts.get(account)).balance + change;
      accounts.update(account, { balance });
      work.store("balances").update(account, { balance });
      work.store("ledger", "Account").update(account, { balance });
    }
    // A negative id names no approver. The key is deferred, so only the main commit fails, after the stores' writes.
    work.repository("Transfer").add({ id, source, target, amount, approver: id < 0 ? 0 : 1 });
    work.store("audit").add({ transfer: id, amount });
    work.store("ledger", "Entry").add({ id, amount });
    return true;
  }
}

// What `@Resolver()` and its siblings do, in a file that needs no compiler.
const { prototype } = Bank;
Reflect.defineMetadata("design:paramtypes", [Object, Number, Number, Number, Number], prototype, "transfer");
Ctx()(prototype, "transfer", 0);
for (const [at, name] of ["id", "source", "target", "amount"].entries())
  Arg(name, () => Int)(prototype, "transfer", at + 1);
Mutation(() => Boolean)(prototype, "transfer", Object.getOwnPropertyDescriptor(prototype, "transfer"));
Resolver()(Bank);

const gateway = await createGateway({
  database,
  writable: true,
  resolvers: [Bank],
  stores: {
    audit: jsonLinesStore(join(folder, "audit.jsonl")),
    balances: jsonLinesStore(join(folder, "balances.jsonl")),
    ledger: sqlStore(join(folder, "ledger.db")),
  },
  log: { level: "warn" },
});
console.log((await gateway.listen({ port: 0 })).url);
