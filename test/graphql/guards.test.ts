import { typeOf } from "ambo-gateway";
import { Arg, Authorized, Field, FieldResolver, Mutation, ObjectType, Query, Resolver } from "type-graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { as, GUARDED, startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

@ObjectType({ simpleResolvers: true })
class Report {
  @Field(() => String) title;
  @Authorized("auditor") @Field(() => String, { nullable: true }) figures;
}

@Resolver()
class Base {
  @Query(() => String)
  inherited() {
    return "ok";
  }
}

@Authorized()
@Resolver()
class Members extends Base {
  @Query(() => String)
  lounge() {
    return "ok";
  }

  @Authorized("admin", "auditor")
  @Mutation(() => String)
  audit() {
    return "ok";
  }
}

@Resolver(() => typeOf("Author"))
class Open {
  @Query(() => Report)
  report() {
    return { title: "ok", figures: "ok" };
  }

  @Query(() => String)
  greet(@Arg("name", () => String) name) {
    return name;
  }

  @Authorized()
  @FieldResolver(() => String)
  phone() {
    return "ok";
  }
}

@Resolver(() => typeOf("Author"))
class Masks {
  @FieldResolver(() => String)
  ssn() {
    return "***";
  }
}

const start = (config) =>
  startBlog(sqlite, { auth: GUARDED.auth, writable: true, resolvers: [Members, Open], ...config });
const codeOf = async (client, query, claims) =>
  (await client.graphql(query, {}, as(claims))).errors?.[0].extensions.code ?? "ok";

describe.each(["auto", "batched"])("@Authorized, %s", (execution) => {
  let client;
  beforeAll(async () => {
    client = await start({ execution });
  });

  test.each(["{ lounge }", "{ inherited }", "{ authors { nodes { phone } } }"])("%s needs claims", async (query) => {
    expect([await codeOf(client, query), await codeOf(client, query, { sub: 1 })]).toEqual(["UNAUTHENTICATED", "ok"]);
  });

  test.each(["mutation { audit }", "{ report { figures } }"])("%s needs a role", async (query) => {
    const callers = [
      undefined,
      {},
      { role: "audit" },
      { roles: "xauditorx" },
      { role: "auditor" },
      { roles: ["a", "auditor"] },
    ];
    expect(await Promise.all(callers.map((claims) => codeOf(client, query, claims)))).toEqual([
      "UNAUTHENTICATED",
      "FORBIDDEN",
      "FORBIDDEN",
      "FORBIDDEN",
      "ok",
      "ok",
    ]);
  });
});

const hasKey = ({ context }) => context.claims?.key === 7;

test.each([
  hasKey,
  class {
    check(asked) {
      return hasKey(asked);
    }
  },
])("authChecker decides in its place", async (authChecker) => {
  const client = await start({ authChecker });
  const codes = await Promise.all(
    [undefined, { role: "admin" }, { key: 7 }].map((it) => codeOf(client, "mutation { audit }", it)),
  );
  expect(codes).toEqual(["UNAUTHENTICATED", "FORBIDDEN", "ok"]);
});

test("validateFn refuses an argument as BAD_INPUT, in its own words", async () => {
  const validateFn = (value) => {
    if (value === "") throw new Error("A name cannot be empty.");
  };
  const client = await start({ validateFn });
  expect(await client.data('{ greet(name: "Ada") }')).toEqual({ greet: "Ada" });
  expect(await client.error('{ greet(name: "") }')).toEqual({ code: "BAD_INPUT", message: "A name cannot be empty." });
});

test("a resolver that masks a column earns a warning, unless the column is hidden or guarded", async () => {
  const warnings = async (config) =>
    (await start({ resolvers: [Masks], ...config })).logs
      .map((log) => log.message)
      .filter((it) => it.includes("@FieldResolver"));
  expect(await warnings({})).toEqual([
    expect.stringMatching(/Author\.ssn.*entities\.Author\.hidden.*policy\.Author\.fields/),
  ]);
  expect(await warnings({ entities: { Author: { hidden: ["ssn"] } } })).toEqual([]);
  expect(await warnings({ policy: GUARDED.policy })).toEqual([]);
});
