// The server that run.ts kills: one mutation that writes a database and three stores.
import { join } from "node:path";
import { type Context, createGateway, jsonLinesStore, sqlStore } from "ambo-gateway";
import { Arg, Ctx, Int, Mutation, Resolver } from "type-graphql";
import type { Started } from "../support/host.js";

@Resolver()
class Bank {
  @Mutation(() => Boolean)
  async transfer(
    @Ctx() { work }: Context,
    @Arg("id", () => Int) id: number,
    @Arg("source", () => Int) source: number,
    @Arg("target", () => Int) target: number,
    @Arg("amount", () => Int) amount: number,
  ): Promise<boolean> {
    const accounts = work.repository("Account");
    for (const [account, change] of [
      [source, -amount],
      [target, amount],
    ] as const) {
      const balance = Number((await accounts.get(account))?.balance) + change;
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

export interface BankOptions {
  readonly folder: string;
  readonly database: string;
  readonly idempotency: boolean;
}

export async function start({ folder, database, idempotency }: BankOptions): Promise<Started> {
  const gateway = await createGateway({
    database,
    writable: true,
    resolvers: [Bank],
    stores: {
      audit: jsonLinesStore(join(folder, "audit.jsonl")),
      balances: jsonLinesStore(join(folder, "balances.jsonl")),
      ledger: sqlStore(join(folder, "ledger.db")),
    },
    ...(idempotency && { idempotency }),
    log: { level: "warn" },
  });
  return gateway.listen({ port: 0 });
}
