/** The closed catalogue of request errors, each with its HTTP status on `/api`. */
const STATUS_BY_CODE = {
  BAD_SEARCH_EXPRESSION: 400,
  BAD_OPTION: 400,
  BAD_INPUT: 400,
  BAD_CURSOR: 400,
  UNKNOWN_PROPERTY: 400,
  LIMIT_EXCEEDED: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  CONSTRAINT_VIOLATION: 409,
  INTERNAL: 500,
  UNAVAILABLE: 503,
  TIMEOUT: 504,
} as const;

export type ErrorCode = keyof typeof STATUS_BY_CODE;

/**
 * An error whose message is fit for the client: it says what is wrong, where, and what to write
 * instead. SQL, parameters and driver errors belong in `cause`, which only the log sees.
 */
export class AmboError extends Error {
  override readonly name: string = "AmboError";
  readonly code: ErrorCode;
  /** The HTTP status on `/api`. */
  readonly status: number;
  /** What a GraphQL error carries beside the code. */
  readonly extensions: Readonly<Record<string, unknown>> | undefined;

  constructor(
    code: ErrorCode,
    message: string,
    options: { cause?: unknown; status?: number; extensions?: Record<string, unknown> } = {},
  ) {
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.extensions = options.extensions;
    this.status = options.status ?? STATUS_BY_CODE[code];
  }
}

/** A failure to start that the operator can fix. The command prints its message and no stack. */
export class SetupError extends Error {
  override readonly name: string = "SetupError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const QUOTED_LENGTH = 80;

/** A user's value as it may stand in a message: quoted, escaped and short. */
export function quoted(value: unknown): string {
  if (value instanceof Uint8Array) return `${value.length} bytes of binary data`;
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object" && value !== null) return value instanceof Date ? "a Date" : "an object";
  const text = String(value);
  const short = text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text;
  return typeof value === "string" ? JSON.stringify(short) : short;
}

/** The lines of an error's stack, without the message at its top. */
export function stackFrames({ stack = "", message }: Error): string[] {
  return stack
    .replace(message, "")
    .split("\n")
    .filter((line) => /^\s+at /.test(line));
}
