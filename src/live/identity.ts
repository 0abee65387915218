import type { IncomingHttpHeaders } from "node:http";
import { isDeepStrictEqual } from "node:util";
import { isPlainData } from "../model/values/raw-json.js";
import type { Claims } from "../plan/policy.js";

/** One thing that a read can learn of its caller: a claim or header by name, or which ones there are. */
type Fact = `${"claims" | "headers"}${"" | `.${string}`}` | "kind" | "self";

/** What a read is shown of its caller. */
export interface View {
  readonly claims: Claims | undefined;
  readonly headers: IncomingHttpHeaders;
  /** Says that the read has used something else of this caller's own, so that nobody shares it. */
  keepPrivate(): void;
}

/** A view that notes what is read of it, in order. */
export interface WatchedView extends View {
  readonly facts: ReadonlySet<Fact>;
}

let identities = 0;

/**
 * Who a subscriber is. Callers who agree on every fact that a read has learnt would have got the same answer
 * from it, whatever the rules, row policies and resolvers do with those facts.
 */
export class Identity implements View {
  readonly claims: Claims | undefined;
  readonly headers: IncomingHttpHeaders;
  private readonly own = `#${++identities}`;

  constructor(claims: Claims | undefined, headers: IncomingHttpHeaders) {
    this.claims = claims;
    this.headers = headers;
  }

  keepPrivate(): void {}

  has(claims: Claims | undefined): boolean {
    return isDeepStrictEqual(this.claims, claims);
  }

  watched(): WatchedView {
    const facts = new Set<Fact>(["kind"]);
    const { claims, headers } = this;
    return {
      facts,
      claims: isPlainData(claims) ? noting(claims, "claims", facts) : claims,
      headers: noting(headers, "headers", facts),
      keepPrivate: () => void facts.add("self"),
    };
  }

  /** Equal for two callers only where the fact is the same for both. */
  textOfFact(fact: Fact): string {
    const { claims } = this;
    if (fact === "self") return this.own;
    // An instance of a class cannot be watched.
    if (fact === "kind") return claims === undefined ? "anonymous" : isPlainData(claims) ? "known" : this.own;
    const source = fact.startsWith("claims") ? "claims" : "headers";
    const holder: Record<string, unknown> = this[source] ?? {};
    const name = fact.slice(source.length + 1);
    if (fact === source) return JSON.stringify(Object.keys(holder));
    return Object.hasOwn(holder, name) ? (textOf(holder[name]) ?? this.own) : "";
  }
}

function noting<Source extends object>(source: Source, name: "claims" | "headers", facts: Set<Fact>): Source {
  const note = (key: string | symbol): unknown => {
    if (typeof key === "string") return facts.add(`${name}.${key}`);
    return Object.hasOwn(source, key) && facts.add("self");
  };
  return new Proxy(source, {
    get(target, key) {
      note(key);
      return Reflect.get(target, key);
    },
    has(target, key) {
      note(key);
      return Reflect.has(target, key);
    },
    getOwnPropertyDescriptor(target, key) {
      note(key);
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
    ownKeys(target) {
      facts.add(name);
      return Reflect.ownKeys(target);
    },
  });
}

const DEEPEST_CLAIM = 20;

/** Nothing for a value whose text would not tell it from every other, such as a function or a `Set`. */
function textOf(value: unknown, depth = 0): string | undefined {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (typeof value !== "object" || value === null) return `${typeof value} ${value}`;
  if (!isPlainData(value) || depth > DEEPEST_CLAIM) return undefined;
  const texts = Object.values(value).map((inner) => textOf(inner, depth + 1));
  if (texts.includes(undefined)) return undefined;
  return `${Array.isArray(value)} ${JSON.stringify(Object.keys(value))}[${texts}]`;
}

/**
 * Splits callers into those who share the answer of a read for `reader`, and the rest. These are grouped by the
 * first fact in which they differ, up to which their own reads would have gone the same way.
 */
export function splitByFacts<Member>(
  members: readonly Member[],
  identityOf: (member: Member) => Identity,
  reader: Identity,
  { facts }: WatchedView,
): { sharing: Member[]; others: Member[][] } {
  const learnt = Array.from(facts, (fact) => ({ fact, value: reader.textOfFact(fact) }));
  const sharing: Member[] = [];
  const others = new Map<string, Member[]>();
  for (const member of members) {
    const identity = identityOf(member);
    const differing = identity === reader ? undefined : learnt.find((it) => identity.textOfFact(it.fact) !== it.value);
    const key = differing && `${differing.fact} ${identity.textOfFact(differing.fact)}`;
    if (key === undefined) sharing.push(member);
    else if (!others.get(key)?.push(member)) others.set(key, [member]);
  }
  return { sharing, others: [...others.values()] };
}
