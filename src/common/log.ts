import { destination, pino } from "pino";
import { stackFrames } from "./errors.js";

/** Where Ambo writes its structured log. A pino logger is one. */
export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** An error under the field `err` reaches the logger as plain data, without the values that drivers put in it. */
export function createLogger({ level, logger }: { level: string; logger?: Logger | undefined }): Logger {
  const sink = logger ?? standardErrorLogger(level);
  const at =
    (method: keyof Logger) =>
    (fields: object, message: string): void =>
      sink[method]("err" in fields ? { ...fields, err: describeError(fields.err) } : fields, message);
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

export function standardErrorLogger(level: string): Logger {
  return pino({ level, serializers: { err: (err) => err } }, destination({ fd: 2, sync: true }));
}

const MOST_CAUSES = 5;

/** Copies what is known to be safe. Other properties, such as PostgreSQL's `detail`, may hold a whole row. */
function describeError(error: unknown, causes = 0): object {
  if (!(error instanceof Error)) {
    return { message: typeof error === "string" ? error : `Something of type ${typeof error} was thrown.` };
  }
  const { name, code, cause } = error as Error & { code?: unknown };
  const message = safeMessage(error);
  return {
    name,
    message,
    ...(typeof code === "string" && { code }),
    stack: [`${name}: ${message}`, ...stackFrames(error)].join("\n"),
    ...(cause !== undefined && causes < MOST_CAUSES && { cause: describeError(cause, causes + 1) }),
  };
}

function safeMessage(error: Error & { code?: unknown }): string {
  // Drizzle's message ends with the statement's parameters.
  if ("query" in error && "params" in error) return `Failed query: ${error.query}`;
  // PostgreSQL's class 22 is about a value, and quotes it.
  if ("severity" in error && String(error.code).startsWith("22")) return error.message.replace(/(: |").*/s, " [value]");
  return error.message.replace(/(:\/\/[^\s:/@]*):\S*@/g, "$1:[password]@");
}
