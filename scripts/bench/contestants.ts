import type { Engine } from "../support/example-tables.js";
import { type ServerProcess, type ServerSource, startServer } from "../support/server-process.js";
import { PEERS, POTHOS } from "./install-peers.js";
import { amboRequests, getOptionRequests } from "./requests/ambo.js";
import { drizzleBasicRequests, drizzleRequests } from "./requests/drizzle-graphql.js";
import { floorRequests } from "./requests/floor.js";
import { platformaticRequests } from "./requests/platformatic.js";
import { postgraphileRequests } from "./requests/postgraphile.js";
import { pothosRequests } from "./requests/pothos.js";
import type { Requests } from "./requests/shared.js";
import type { AmboOptions } from "./servers/ambo.js";

export interface Contestant extends ServerSource {
  readonly name: string;
  readonly title: string;
  readonly requests: Requests;
  readonly isPeer?: true;
  readonly settings?: object;
}

export const AMBO_SERVER = "bench/servers/ambo.ts";

/** The example as the benchmark serves it. `home` is the folder of another built checkout. */
export function startAmbo(options: AmboOptions, home?: string): Promise<ServerProcess> {
  return startServer({ module: AMBO_SERVER, home }, options);
}

/** Every contestant on that engine, with Ambo first. `release` is the folder of a built checkout. */
export function contestantsOn(engine: Engine, release: string | undefined): Contestant[] {
  const ambo = { module: AMBO_SERVER, requests: amboRequests };
  const peer = (module: string, requests: Requests) =>
    ({ module: `bench/peers/${module}.ts`, home: PEERS, requests, isPeer: true }) as const;
  return [
    { name: "ambo", title: "Ambo", ...ambo },
    { name: "getoption", title: "Ambo, GetOption", ...ambo, requests: getOptionRequests },
    { name: "batched", title: "Ambo, batched only", ...ambo, settings: { execution: "batched" } },
    ...(release ? [{ name: "release", title: "Ambo, the last release", ...ambo, home: release }] : []),
    engine === "sqlite"
      ? { name: "drizzle-apollo", title: "drizzle-graphql on Apollo", ...peer("drizzle-apollo", drizzleBasicRequests) }
      : { name: "postgraphile", title: "PostGraphile", ...peer("postgraphile", postgraphileRequests) },
    { name: "drizzle-jit", title: "drizzle-graphql on graphql-jit", ...peer("drizzle-jit", drizzleRequests(engine)) },
    { name: "platformatic", title: "Platformatic", ...peer("platformatic", platformaticRequests(engine)) },
    {
      name: "pothos",
      title: "Pothos",
      module: "bench/pothos/server.ts",
      home: POTHOS,
      requests: pothosRequests,
      isPeer: true,
    },
    { name: "floor", title: "Hand-written SQL", module: "bench/servers/floor.ts", requests: floorRequests },
  ];
}
