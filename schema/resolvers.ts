import { type Context, createInputOf, Needs, typeOf } from "ambo-gateway";
import { Arg, Ctx, FieldResolver, Mutation, Resolver, Root } from "type-graphql";
import type { members } from "./sqlite/tables.js";

type Member = typeof members.$inferSelect;

// Types go by name here, so that one class serves both engines. With one engine, pass the Drizzle
// table, as in `typeOf(members)` and `work.repository(members)`, and the rows are typed.

@Resolver(() => typeOf("Member"))
export class MemberResolver {
  @FieldResolver(() => String, { description: "The first and last name together." })
  @Needs("firstName", "lastName")
  fullName(@Root() member: Pick<Member, "firstName" | "lastName">): string {
    return `${member.firstName} ${member.lastName}`;
  }

  @Mutation(() => typeOf("Member"), { description: "Adds a member and a line in the audit log: both, or neither." })
  async registerMember(
    @Arg("input", () => createInputOf("Member"), { description: "The new member." }) input: typeof members.$inferInsert,
    @Ctx() { work }: Context,
  ): Promise<object> {
    const member = await work.repository("Member").add(input);
    work.store("audit").add({ action: "registerMember", memberId: member.id, at: new Date() });
    return member;
  }
}
