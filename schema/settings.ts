import type { GatewayConfig } from "ambo-gateway";
import { MemberResolver } from "./resolvers.js";

/** The settings that are the same wherever the data lives. */
export const settings = {
  writable: true,
  live: true,
  // SQLite's integers have 64 bits, and would be BigInt. This keeps the schema the same on both engines.
  integers: "Int",
  resolvers: [MemberResolver],
  entities: {
    Church: {
      description: "A congregation.",
      columns: {
        alias: { description: "The short name that its members use." },
        dateCreated: { description: "When it was founded." },
      },
    },
    Member: { description: "A person who belongs to a church." },
    PrayerRequest: {
      description: "What a member has asked the church to pray for.",
      columns: { requestNo: { description: "Its place among the member's requests, from 1." } },
    },
  },
} satisfies Partial<GatewayConfig>;
