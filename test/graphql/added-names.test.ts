import { connectionArgsOf, connectionOf, typeOf } from "ambo-gateway";
import { Arg, Args, Ctx, Field, FieldResolver, InputType, Int, ObjectType, Query, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { engines } from "../support/engines.js";
import { startGateway } from "../support/gateway.js";

// A program may have used any name that groups, look-ups, link tables and `offset` would like for themselves.

@ObjectType()
class InvoiceGroupKey {
  @Field(() => String) own;
}

@InputType()
class InvoiceGroupBy {
  @Field(() => String) own;
}

@InputType()
class IntFilter {
  @Field(() => String) own;
}

@Resolver(() => typeOf("Customer"))
class Own {
  @Query(() => InvoiceGroupKey)
  customerByEmail(@Arg("by", () => InvoiceGroupBy) by, @Arg("filter", () => IntFilter) filter) {
    return { own: by.own + filter.own };
  }

  @Query(() => connectionOf("Invoice"))
  laterInvoices(@Args(() => connectionArgsOf("Invoice")) args, @Arg("offset", () => Int) offset, @Ctx() { work }) {
    return work.repository("Invoice").connection(args, { total: { gt: offset } });
  }

  @FieldResolver(() => [String])
  tags() {
    return ["own"];
  }
}

describe.each(engines)("names that a program already uses, on $name", (engine) => {
  let client;
  beforeAll(async () => {
    const { location } = await engine.create(`
      create table customer (id bigint primary key, email text unique);
      create table invoice (id bigint primary key, total bigint, code text unique);
      create table invoice_group (id bigint primary key);
      create table invoice_by_code (id bigint primary key);
      create table "grouping" (id bigint primary key);
      create table tag (id bigint primary key);
      create table customer_tag (customer_id bigint references customer, tag_id bigint references tag, primary key (customer_id, tag_id));
      insert into customer values (1, 'a@example.org');
      insert into invoice values (1, 1, 'a'), (2, 5, 'b'), (3, 5, 'c');
      insert into invoice_by_code values (7)`);
    client = await startGateway({ database: location, resolvers: [Own] });
  });

  test("keep their meaning", async () => {
    expect(
      await client.data(`{
        customerByEmail(by: { own: "a" }, filter: { own: "b" }) { __typename own }
        laterInvoices(offset: 1) { nodes { id } }
        invoiceByCode(id: 7) { id }
        customers { nodes { tags } }
      }`),
    ).toEqual({
      customerByEmail: { __typename: "InvoiceGroupKey", own: "ab" },
      laterInvoices: { nodes: [{ id: 2 }, { id: 3 }] },
      invoiceByCode: { id: 7 },
      customers: { nodes: [{ tags: ["own"] }] },
    });
    for (const name of ["InvoiceGroup", "Grouping"])
      expect(client.gateway.schema.getType(name).getFields()).toHaveProperty("nodeId");
  });

  test("and the additions are served under other names", async () => {
    expect(
      await client.data(`{
        customerByEmail2(email: "a@example.org") { id }
        invoiceByCode2(code: "b") { id }
        invoices(offset: 2) { nodes { id } groups(by: { total: VALUE }, having: { count: { gt: 1 } }) { key { total } } }
      }`),
    ).toEqual({
      customerByEmail2: { id: 1 },
      invoiceByCode2: { id: 2 },
      invoices: { nodes: [{ id: 3 }], groups: [{ key: { total: 5 } }] },
    });
  });
});
