import { destination, pino } from "pino";

/** Where Ambo writes its structured log. A pino logger is one. */
export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

export function createLogger({ level, logger }: { level: string; logger?: Logger | undefined }): Logger {
  return logger ?? pino({ level }, destination({ fd: 2, sync: true }));
}
