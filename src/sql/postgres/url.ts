import pg from "pg";
import { SetupError } from "../../common/errors.js";

export interface Address {
  readonly url: string;
  /** Without the password and the options. */
  readonly label: string;
}

/** `setting` names where the URL came from. No message repeats the URL, which may hold a password. */
export function readAddress(url: string, setting: string): Address {
  const rest = /^postgres(?:ql)?:\/\/(.*)$/is.exec(url.trim())?.[1];
  if (rest === undefined) throw new SetupError(`${setting}: expected a URL that starts with postgres://.`);
  const malformed = new SetupError(
    `${setting}: the URL should read postgres://user:password@host:5432/name. In a password, write / as %2F, ? as %3F and # as %23.`,
  );
  // Such a password ends the host early, and part of it would be printed as the port or the database's name.
  if (/^[^/?#]*:.*[/?#].*@/s.test(rest.replace(/\?\w+=[^/]*$/, ""))) throw malformed;
  const address = `postgres://${rest}`;
  let client: pg.Client;
  try {
    client = new pg.Client({ connectionString: address });
  } catch (error) {
    const { syscall, path } = error as NodeJS.ErrnoException;
    throw syscall && path
      ? new SetupError(`${setting}: the URL names a file that cannot be read, ${path}.`)
      : malformed;
  }
  const { user, host, port, database } = client;
  return { url: address, label: `postgres://${user ? `${user}@` : ""}${host}:${port}/${database ?? ""}` };
}
