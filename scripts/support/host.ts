// The inside of a server's own process. server-process.ts starts it, and sends the commands.
import { once } from "node:events";
import type { Server } from "node:http";
import { Session } from "node:inspector/promises";
import type { AddressInfo } from "node:net";

export interface Started {
  readonly port: number;
  /** What else the script that started the server may ask of it. */
  readonly commands?: Record<string, () => unknown>;
}

export async function listenOnLoopback(server: Server): Promise<Started> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return portOf(server);
}

export function portOf(server: Server): Started {
  return { port: (server.address() as AddressInfo).port };
}

let profiler: Session | undefined;

const COMMANDS: Record<string, () => unknown> = {
  usage: () => process.resourceUsage(),
  memory() {
    globalThis.gc?.();
    return process.memoryUsage();
  },
  async startProfile() {
    profiler = new Session();
    profiler.connect();
    await profiler.post("Profiler.enable");
    await profiler.post("Profiler.setSamplingInterval", { interval: 200 });
    await profiler.post("Profiler.start");
  },
  stopProfile: async () => (await profiler?.post("Profiler.stop"))?.profile,
};

export async function host(start: (options: never) => Promise<Started>): Promise<void> {
  process.on("disconnect", () => process.exit());
  const { port, commands } = await start(JSON.parse(process.argv[2] as string) as never);
  process.on("message", async (name: string) => {
    const command = commands?.[name] ?? COMMANDS[name];
    if (!command) throw new Error(`The server has no command "${name}".`);
    process.send?.({ result: await command() });
  });
  process.send?.({ result: port });
}
