/** A statement's text. Connections prepare it once, and remember it by this object's identity. */
export interface Query {
  readonly text: string;
  /** It is unlikely to run again, so it is not worth keeping prepared. */
  readonly once?: boolean;
  /** It bounds the size of its own result, which can therefore be read whole before it is measured. */
  readonly bounded?: boolean;
}

/** Is told the size of each part of a result as it arrives, and throws to stop the reading. */
export type Meter = (bytes: number) => void;
