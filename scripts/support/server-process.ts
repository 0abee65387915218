import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { ROOT } from "./example-data.js";

export interface ServerSource {
  /** A module that exports `start(options)`, by its path under `scripts/`. */
  readonly module: string;
  /** The folder from which its packages, `ambo-gateway` among them, are found. */
  readonly home?: string | undefined;
}

export interface ProcessSettings {
  readonly execPath?: string | undefined;
  readonly heapMegabytes?: number | undefined;
  readonly stderr?: "inherit" | "pipe";
}

export interface ServerProcess {
  readonly port: number;
  /** The CPU time of the server's own process so far. */
  cpuMs(): Promise<number>;
  /** Its greatest resident size, with those of the processes that it has started and that still run. */
  peakMegabytes(): Promise<number>;
  /** After a full collection. */
  memory(): Promise<NodeJS.MemoryUsage>;
  command<Result>(name: string): Promise<Result>;
  stop(): Promise<void>;
}

/** Compiles a server to plain JavaScript beforehand, so that no compiler adds to its memory, start-up or profile. */
export async function compileServer({ module, home = ROOT }: ServerSource): Promise<string> {
  const outdir = join(home, ".ambo/servers");
  const { outputFiles } = await build({
    stdin: {
      contents: `import { host } from "./support/host.ts"; import { start } from "./${module}"; await host(start);`,
      resolveDir: fileURLToPath(new URL("..", import.meta.url)),
    },
    outdir,
    entryNames: "server-[hash]",
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
    write: false,
  });
  mkdirSync(outdir, { recursive: true });
  // Each is named by its contents and appears whole, so that runs can share the folder.
  for (const { path, contents } of outputFiles.filter((file) => !existsSync(file.path))) {
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
  return outputFiles.find((file) => file.path.startsWith(join(outdir, "server-")))?.path as string;
}

/** Runs a compiled server with production settings. It ends with this process at the latest. */
export function forkServer(file: string, options: object, settings: ProcessSettings = {}): ChildProcess {
  const { execPath = process.execPath, heapMegabytes, stderr = "inherit" } = settings;
  return fork(file, [JSON.stringify(options)], {
    execPath,
    execArgv: ["--expose-gc", ...(heapMegabytes ? [`--max-old-space-size=${heapMegabytes}`] : [])],
    env: { ...process.env, NODE_ENV: "production", GRAPHILE_ENV: "production" },
    stdio: ["ignore", 2, stderr, "ipc"],
  });
}

/** Only Linux tells, and elsewhere this is 0. */
function childrensPeakKilobytes({ pid }: ChildProcess): number {
  const statusOf = (id: string): string => {
    try {
      return readFileSync(`/proc/${id}/status`, "utf8");
    } catch {
      return "";
    }
  };
  const statuses = process.platform === "linux" ? readdirSync("/proc").filter(Number).map(statusOf) : [];
  const children = statuses.filter((status) => status.includes(`\nPPid:\t${pid}\n`));
  return children.reduce((sum, status) => sum + Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0), 0);
}

export async function startServer(
  source: ServerSource,
  options: object,
  settings?: ProcessSettings,
): Promise<ServerProcess> {
  const child = forkServer(await compileServer(source), options, settings);
  const exited = once(child, "exit");
  const reply = async <Result>(): Promise<Result> => {
    const [message] = await Promise.race([once(child, "message"), exited.then(() => [])]);
    if (!message) throw new Error(`The server ${source.module} ended (${child.signalCode ?? child.exitCode}).`);
    return message.result;
  };
  const command = <Result>(name: string): Promise<Result> => {
    if (child.connected) child.send(name, () => {});
    return reply();
  };
  return {
    port: await reply(),
    command,
    async cpuMs() {
      const { userCPUTime, systemCPUTime } = await command<NodeJS.ResourceUsage>("usage");
      return (userCPUTime + systemCPUTime) / 1000;
    },
    peakMegabytes: async () =>
      ((await command<NodeJS.ResourceUsage>("usage")).maxRSS + childrensPeakKilobytes(child)) / 1024,
    memory: () => command("memory"),
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}

export async function withServer<T>(
  starting: Promise<ServerProcess>,
  use: (server: ServerProcess) => Promise<T>,
): Promise<T> {
  const server = await starting;
  try {
    return await use(server);
  } finally {
    await server.stop();
  }
}
