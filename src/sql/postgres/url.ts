import pg from "pg";
import { quoted, SetupError } from "../../common/errors.js";

export interface Address {
  readonly url: string;
  /** Without the password and the options. */
  readonly label: string;
  /** The URL's `query_timeout`. The server keeps it, since the driver would give up with the statement still running. */
  readonly statementMs: number | undefined;
  /** The URL's `connect_timeout`, which the driver ignores. */
  readonly connectMs: number | undefined;
}

/** The driver takes any other spelling, `false` among them, for a yes. */
const SSL_SPELLINGS = [
  ["0", /^(0|false|off|no|disabled?)$/i],
  ["true", /^(1|true|on|yes|required?)$/i],
] as const;

/** `setting` names where the URL came from. No message repeats the URL, which may hold a password. */
export function readAddress(url: string, setting: string): Address {
  const refusal = (reason: string): SetupError => new SetupError(`${setting}: ${reason}`);
  const rest = /^postgres(?:ql)?:\/\/(.*)$/is.exec(url.trim())?.[1];
  if (rest === undefined) throw refusal("expected a URL that starts with postgres://.");
  const malformed = refusal(
    "the URL should read postgres://user:password@host:5432/name. In a password, write / as %2F, ? as %3F and # as %23.",
  );
  // Such a password ends the host early, and part of it would be printed as the port or the database's name.
  if (/^[^/?#]*:.*[/?#].*@/s.test(rest.replace(/\?\w+=[^/]*$/, ""))) throw malformed;
  const [, place = "", query = ""] = /^([^?]*)\??([^#]*)/s.exec(rest) ?? [];
  const options = new URLSearchParams(query);
  const hosts = place.replace(/\/.*/s, "").replace(/.*@/s, "");
  if (`${hosts}${options.get("host") ?? ""}`.includes(",")) {
    throw refusal(
      "the URL lists several hosts, and Ambo takes one. Give a name or a proxy that follows the primary, and list standbys in replicas.",
    );
  }
  const duration = (name: string, unit: string, ms: number): number | undefined => {
    const text = options.get(name);
    if (text && !/^\d{1,9}$/.test(text)) throw refusal(`${name} takes a whole number of ${unit}, not ${quoted(text)}.`);
    return Math.min(Number(text) * ms, 2 ** 31 - 1) || undefined;
  };
  // The other options keep their spelling, since the driver decodes a URL in a way of its own.
  const kept = query.split("&").flatMap((option) => {
    if (option.startsWith("query_timeout=")) return [];
    if (!option.startsWith("ssl=")) return option || [];
    const spelling = SSL_SPELLINGS.find(([, pattern]) => pattern.test(option.slice("ssl=".length)))?.[0];
    return spelling ? `ssl=${spelling}` : option;
  });
  const address = `postgres://${place}${kept.length > 0 ? "?" : ""}${kept.join("&")}`;
  let client: pg.Client;
  try {
    client = new pg.Client({ connectionString: address });
  } catch (error) {
    const { syscall, path } = error as NodeJS.ErrnoException;
    throw syscall && path ? refusal(`the URL names a file that cannot be read, ${path}.`) : malformed;
  }
  const { user, host, port, database } = client;
  return {
    url: address,
    label: `postgres://${user ? `${user}@` : ""}${host}:${port}/${database ?? ""}`,
    statementMs: duration("query_timeout", "milliseconds", 1),
    connectMs: duration("connect_timeout", "seconds", 1_000),
  };
}
