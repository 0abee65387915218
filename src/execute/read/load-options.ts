/** Whom a read is for, which decides how it may run. */
export interface LoadOptions {
  /** The rows go to a client, so the limits on an answer bound them. */
  readonly counted: boolean;
  /** The output is the response itself, so any part of it may come back as `RawJson`. */
  readonly fused: boolean;
  /** The request runs no other statement. */
  readonly alone: boolean;
}

export const FOR_CODE: LoadOptions = { counted: false, fused: false, alone: false };
export const FOR_CLIENT: LoadOptions = { counted: true, fused: false, alone: false };
export const FOR_RESPONSE: LoadOptions = { counted: true, fused: true, alone: false };
