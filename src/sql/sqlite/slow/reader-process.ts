import { type ChildProcess, fork } from "node:child_process";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Deadline } from "../../../common/deadline.js";
import { AmboError, type ErrorCode } from "../../../common/errors.js";
import type { Meter } from "../../compile/query.js";
import { readings } from "../functions.js";
import type { Failure, Part, Request } from "./messages.js";

const EXTENSION = extname(fileURLToPath(import.meta.url));
/** Its heap holds little, and stays small if it is collected often. Run from its source, it needs a loader. */
const NODE_FLAGS = ["--max-semi-space-size=1", ...(EXTENSION === ".ts" ? ["--import", "jiti/register"] : [])];

type Read = Omit<Extract<Request, { kind: "read" }>, "kind" | "readings">;

/** The gateway's end of one reader process, which runs one statement at a time. */
export class ReaderProcess {
  /** Rejects if it exits first. */
  readonly ready: Promise<unknown>;
  readonly exited: Promise<void>;
  isAlive = true;
  private readonly child: ChildProcess;
  private waiter: { resolve: (reply: unknown) => void; reject: (error: unknown) => void } | undefined;
  private readingsSent = 0;

  constructor(path: string) {
    this.child = fork(new URL(`./reader-main${EXTENSION}`, import.meta.url), [path], {
      execArgv: NODE_FLAGS,
      serialization: "advanced",
      stdio: ["pipe", "ignore", "inherit", "ipc"],
    });
    this.ready = this.nextMessage();
    this.child.on("message", (message) => {
      const { waiter } = this;
      this.waiter = undefined;
      waiter?.resolve(message);
    });
    this.exited = new Promise((resolve) => {
      const gone = (cause: unknown): void => {
        this.kill(cause);
        resolve();
      };
      this.child.on("error", gone).once("exit", (code, signal) => gone(new Error(`It ended with ${signal ?? code}.`)));
    });
    (this.child.stdin as { unref?: () => void } | null)?.unref?.();
  }

  /** A statement's rows, and how long SQLite took over them. It kills the process if the deadline comes first. */
  async rows(read: Read, deadline: Deadline, meter?: Meter): Promise<{ rows: unknown[][]; ms: number }> {
    deadline.check();
    const stopListening = deadline.onAbort((reason) => this.kill(reason));
    const result = { rows: [] as unknown[][], ms: 0 };
    try {
      let request: Request = { kind: "read", ...read, readings: readings.slice(this.readingsSent) };
      this.readingsSent = readings.length;
      for (; ; request = { kind: "more" }) {
        const part = await this.ask(request);
        meter?.(part.bytes);
        result.rows.push(...part.rows);
        result.ms += part.ms;
        if (part.isLast) return result;
      }
    } catch (error) {
      deadline.check();
      throw error;
    } finally {
      stopListening();
    }
  }

  /** Makes it fit for another unit of work or, if a statement is still running, kills it. */
  reset(): void {
    if (this.waiter) this.kill(new Error("Its unit of work has ended."));
    else if (this.isAlive) this.child.send({ kind: "end" } satisfies Request);
  }

  /** Whether it keeps the gateway's process from exiting. */
  setBusy(isBusy: boolean): void {
    for (const handle of [this.child, this.child.channel]) handle?.[isBusy ? "ref" : "unref"]();
  }

  kill(cause?: unknown): void {
    this.isAlive = false;
    this.setBusy(true);
    this.child.kill("SIGKILL");
    this.waiter?.reject(stoppedError(cause));
    this.waiter = undefined;
  }

  private async ask(request: Request): Promise<Part> {
    if (!this.isAlive) throw stoppedError(undefined);
    this.child.send(request);
    const reply = (await this.nextMessage()) as Part | Failure;
    if (!("error" in reply)) return reply;
    const { name, code, message } = reply.error;
    throw name === "AmboError"
      ? new AmboError(code as ErrorCode, message)
      : Object.assign(new Error(message), { code });
  }

  private nextMessage(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiter = { resolve, reject };
    });
  }
}

function stoppedError(cause: unknown): AmboError {
  return new AmboError("UNAVAILABLE", "The process that was running this slow read has stopped. Try again.", { cause });
}
