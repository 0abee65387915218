/** A statement's text. Connections prepare it once, and remember it by this object's identity. */
export interface Query {
  readonly text: string;
  /** It is unlikely to run again, so it is not worth keeping prepared. */
  readonly once?: boolean;
}
