import { AmboError } from "../common/errors.js";
import type { Exchange } from "../http/exchange.js";
import type { Claims } from "../plan/policy.js";
import type { Caller, Feed, Sink, Subscription } from "./feed.js";
import { Identity } from "./identity.js";

/** Under the 30 s for which claims may be trusted, and the minute after which proxies close a silent connection. */
const BEAT_MS = 25_000;

export function isRefusalOfCaller({ code }: AmboError): boolean {
  return code === "UNAUTHENTICATED" || code === "FORBIDDEN";
}

/** A connection, as its transport offers it to a session. */
export interface Line {
  /** Keeps it open through proxies. */
  beat(): void;
  hangUp(reason: AmboError): void;
}

/** What a session needs of the process. */
export interface SessionHost {
  readonly sessions: Set<Session>;
  /** Whether only their expiry can change what credentials are worth. */
  readonly trustsUntilExpiry: boolean;
  expiryOf(claims: Claims): number;
  /** Authenticates the request anew, as part of `exchange` if there is one. */
  authenticate(request: Exchange["request"], exchange?: Exchange): Promise<Claims | undefined>;
  /** Takes room for a subscription, or throws. Returns the way to give it back. */
  reserve(weight: number): () => void;
}

/** One connection that holds subscriptions. It lasts as long as its caller's credentials do. */
export class Session implements Caller {
  identity: Identity;
  private readonly host: SessionHost;
  private readonly request: Exchange["request"];
  private readonly line: Line;
  private readonly subscriptions = new Map<Subscription, () => void>();
  private timer: NodeJS.Timeout | undefined;
  private beatAt = performance.now() + BEAT_MS;

  constructor(host: SessionHost, request: Exchange["request"], claims: Claims | undefined, line: Line) {
    this.host = host;
    this.request = request;
    this.line = line;
    this.identity = new Identity(claims, request.headers);
    host.sessions.add(this);
    this.schedule();
  }

  private get isOpen(): boolean {
    return this.host.sessions.has(this);
  }

  /** Starts a subscription, or throws. Returns the way to stop it. */
  attach(feed: Feed, sink: Sink): () => void {
    let release: () => void;
    try {
      if (!this.isOpen) throw new AmboError("UNAVAILABLE", "The client has gone.");
      release = this.host.reserve(feed.weight);
    } catch (error) {
      feed.discard?.();
      throw error;
    }
    const subscription = feed.start(sink, this);
    this.subscriptions.set(subscription, release);
    return () => this.detach(subscription);
  }

  /** The client has taken all that was sent. */
  resume(): void {
    for (const subscription of this.subscriptions.keys()) subscription.resume();
  }

  /** Authenticates again, and takes on the claims. Credentials that are no longer good end the session, and throw. */
  async verify(exchange?: Exchange): Promise<Claims | undefined> {
    try {
      const claims = await this.host.authenticate(this.request, exchange);
      if (this.identity.claims && !claims)
        throw new AmboError("UNAUTHENTICATED", "The credentials are no longer accepted.");
      if (this.identity.has(claims)) return claims;
      this.identity = new Identity(claims, this.request.headers);
      for (const subscription of this.subscriptions.keys()) subscription.reconsider?.();
      this.schedule();
      return claims;
    } catch (error) {
      // One operation's timeout says nothing of the credentials.
      if (!exchange || isRefusalOfCaller(error as AmboError)) this.end(error as AmboError);
      throw error;
    }
  }

  /** Ends it from this side. */
  end(reason: AmboError): void {
    if (!this.isOpen) return;
    this.close();
    this.line.hangUp(reason);
  }

  /** The connection has ended, or is about to. */
  close(): void {
    this.host.sessions.delete(this);
    clearTimeout(this.timer);
    for (const subscription of this.subscriptions.keys()) this.detach(subscription);
  }

  private detach(subscription: Subscription): void {
    const release = this.subscriptions.get(subscription);
    if (!release) return;
    this.subscriptions.delete(subscription);
    release();
    subscription.stop();
  }

  private get msToExpiry(): number {
    const { claims } = this.identity;
    return claims ? this.host.expiryOf(claims) - Date.now() : Number.POSITIVE_INFINITY;
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (!this.isOpen) return;
    const { msToExpiry } = this;
    // The user's own function may go on accepting claims that have expired.
    const isExpiryAhead = msToExpiry > 0 || this.host.trustsUntilExpiry;
    const ms = Math.min(this.beatAt - performance.now(), isExpiryAhead ? msToExpiry : BEAT_MS);
    this.timer = setTimeout(() => this.wake(), Math.max(1, Math.ceil(ms))).unref();
  }

  private wake(): void {
    if (performance.now() >= this.beatAt - 1) {
      this.beatAt = performance.now() + BEAT_MS;
      this.line.beat();
    }
    if (!this.host.trustsUntilExpiry) this.verify().catch(() => {});
    else if (this.msToExpiry <= 0) this.end(new AmboError("UNAUTHENTICATED", "The token has expired. Get a new one."));
    this.schedule();
  }
}
