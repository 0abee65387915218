import { AmboError, quoted } from "../../common/errors.js";
import type { Caller, RowSecurity } from "../driver/database.js";
import type { Step } from "./exchange.js";
import { isFixedSetting } from "./session.js";
import { named, type ServerStatement, unnamed } from "./statements.js";

/** Whom a statement runs as. */
export interface Identity {
  /** Null for the login role. */
  readonly role: string | null;
  /** Names and values in turn, the role's first. Null is a setting's default. */
  readonly settings: readonly (string | null)[];
}

/** Every role that a request may run as. Null is the login role. */
export function rolesOf(security: RowSecurity | undefined): (string | null)[] {
  const { roles = [null], anonymous } = security ?? {};
  return [...new Set([...roles, ...(anonymous === undefined ? [] : [anonymous])])];
}

export function identityOf(security: RowSecurity, { claims }: Caller): Identity {
  const role = roleOf(security, claims);
  const settings = ["role", role, "request.jwt.claims", asJson(claims ?? {})];
  const own = security.settings?.(claims) ?? {};
  if (own instanceof Promise) throw new Error("postgres.rowSecurity.settings must return its object, not a promise.");
  for (const [name, value] of Object.entries(own)) {
    if (isFixedSetting(name)) throw new Error(`postgres.rowSecurity.settings may not set ${name}.`);
    settings.push(name, value == null ? null : typeof value === "object" ? asJson(value) : String(value));
  }
  return { role, settings };
}

function roleOf({ roles, anonymous }: RowSecurity, claims: Caller["claims"]): string | null {
  if (!roles) return claims ? null : (anonymous ?? null);
  const role: unknown = claims?.role;
  if (role == null) {
    if (anonymous !== undefined) return anonymous;
    throw new AmboError("UNAUTHENTICATED", 'This request needs a token with a "role" claim.');
  }
  if (typeof role === "string" && roles.includes(role)) return role;
  throw new AmboError("FORBIDDEN", `The token's role, ${quoted(role)}, is not one that this gateway serves.`);
}

function asJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part));
}

const settersByCount = new Map<number, ServerStatement>();

/** Takes on the identity until the transaction ends or, to `leave` it, puts each of its settings back. */
export function identityStep({ settings }: Identity, { leave, prepared }: { leave: boolean; prepared: boolean }): Step {
  const count = settings.length / 2;
  let setter = settersByCount.get(count);
  if (!setter) {
    // The test for null keeps the values from being sent back.
    const calls = Array.from({ length: count }, (_, at) => `set_config($${2 * at + 1}, $${2 * at + 2}, true) is null`);
    setter = named(`select ${calls.join(", ")}`);
    settersByCount.set(count, setter);
  }
  return {
    statement: prepared ? setter : unnamed(setter.text),
    params: leave ? settings.map((it, at) => (at % 2 === 0 ? it : null)) : settings,
  };
}

/** Follows whom one connection's transaction is running as, so that the identity is sent only when it changes. */
export class Acting {
  private readonly security: RowSecurity;
  private readonly caller: Caller;
  private known: Identity | undefined;
  private current: "caller" | "system" | "unknown" = "system";

  constructor(security: RowSecurity, caller: Caller) {
    this.security = security;
    this.caller = caller;
  }

  /** Throws for a caller who has no role. */
  get identity(): Identity {
    this.known ??= identityOf(this.security, this.caller);
    return this.known;
  }

  /** A transaction starts under the login role. */
  reset(): void {
    this.current = "system";
  }

  /** What must run before the statement `text`, if anything. */
  before(text: string, asSystem: boolean, prepared: boolean): Step | undefined {
    // Rolling back to a savepoint restores whoever was acting then, and must work in a transaction that has failed.
    if (/^\s*rollback\b/i.test(text)) {
      this.current = "unknown";
      return undefined;
    }
    const identity = asSystem ? this.known : this.identity;
    const wanted = asSystem ? "system" : "caller";
    const isChange = this.current !== wanted;
    this.current = /\brollback\b/i.test(text) ? "unknown" : wanted;
    return identity && isChange ? identityStep(identity, { leave: asSystem, prepared }) : undefined;
  }

  /** Deferred triggers run at the commit, and must not gain the login role from a last statement that had it. */
  beforeCommit(prepared: boolean): Step | undefined {
    return this.known && this.before("commit", false, prepared);
  }
}
