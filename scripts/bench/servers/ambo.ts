import { createGateway, type GatewayConfig, Needs, typeOf } from "ambo-gateway";
import { FieldResolver, Resolver, Root } from "type-graphql";
import { exampleTables } from "../../support/example-tables.js";
import type { Started } from "../../support/host.js";
import { SECRET } from "./token.js";

@Resolver(() => typeOf("Member"))
class MemberResolver {
  @FieldResolver(() => String)
  @Needs("username")
  handle(@Root() member: { username: string }): string {
    return `@${member.username}`;
  }
}

let operations = 0;

const VARIANTS = {
  plugin: {
    apolloPlugins: [
      {
        requestDidStart: async () => ({
          async didResolveOperation() {
            operations++;
          },
          async willSendResponse({ response }) {
            response.http.headers.set("operations-served", String(operations));
          },
        }),
      },
    ],
  },
  policy: {
    auth: { jwt: { secret: SECRET } },
    policy: { Church: { read: true }, Member: { read: (claims) => ({ churchId: { lte: claims?.lastChurch } }) } },
  },
  "own rows": {
    auth: { jwt: { secret: SECRET } },
    policy: { Church: { read: true }, Member: { read: (claims) => !claims || { id: { eq: claims.member } } } },
  },
} satisfies Record<string, Partial<GatewayConfig>>;

export interface AmboOptions {
  readonly database: string;
  readonly variant?: keyof typeof VARIANTS | undefined;
  readonly settings?: Partial<GatewayConfig> | undefined;
}

export async function start({ database, variant, settings }: AmboOptions): Promise<Started> {
  const gateway = await createGateway({
    database,
    schema: await exampleTables(database),
    integers: "Int",
    writable: true,
    resolvers: [MemberResolver],
    log: { level: "error" },
    ...(variant && VARIANTS[variant]),
    ...settings,
  });
  return gateway.listen({ port: 0 });
}
