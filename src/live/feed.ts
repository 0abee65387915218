import type { AmboError } from "../common/errors.js";
import type { Identity } from "./identity.js";

/** Where one subscription's answers go, whatever the transport. */
export interface Sink {
  /** The client has yet to take what was sent. `Subscription.resume` is called when it has. */
  readonly isBlocked: boolean;
  send(json: string): void;
  /** Nothing more will come. The transport stops the subscription. */
  end(failure?: AmboError): void;
}

export interface Caller {
  /** Replaced when authentication gives other claims. */
  readonly identity: Identity;
}

/** A subscription that has been accepted, and waits for its transport. */
export interface Feed {
  /** How many subscriptions it counts as. */
  readonly weight: number;
  /** It may send at once, and may end only later. */
  start(sink: Sink, caller: Caller): Subscription;
  /** Called in place of `start`. */
  discard?(): void;
}

export interface Subscription {
  resume(): void;
  /** The caller's identity has changed. */
  reconsider?(): void;
  stop(): void;
}

const CHARACTERS_PER_SUBSCRIPTION = 4096;

/** A subscription's operation and variables stay in memory, so a long one counts as several. */
export function weightOf(text: string): number {
  return Math.ceil(text.length / CHARACTERS_PER_SUBSCRIPTION);
}
