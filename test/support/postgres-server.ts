import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const PASSWORD = "s3cret-for-tests";

// PostgreSQL refuses to run as root.
const OWNER = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : {};
const FLAGS = [
  "listen_addresses=127.0.0.1",
  "unix_socket_directories=",
  "fsync=off",
  "full_page_writes=off",
  "max_connections=300",
  "shared_buffers=64MB",
  "dynamic_shared_memory_type=mmap",
  "wal_retrieve_retry_interval=100ms",
  "wal_keep_size=64MB",
];

// Outlives a test run that is killed: when its input closes, it stops the folder's server and removes the folder.
const JANITOR = `
  const fs = require("node:fs"), folder = process.argv[1];
  process.stdin.resume().on("close", () => {
    let wait = 0;
    try {
      process.kill(parseInt(fs.readFileSync(folder + "/data/postmaster.pid", "utf8")), "SIGQUIT");
      wait = 1000;
    } catch {}
    setTimeout(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }), wait);
  });`;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function handOver(path) {
  if (OWNER.uid) execFileSync("chown", ["-R", `${OWNER.uid}:${OWNER.gid}`, path]);
}

/** The folder of `initdb` and `postgres`. POSTGRES_BIN names another, to test another version. */
async function binaries(folder) {
  if (process.env.POSTGRES_BIN) return process.env.POSTGRES_BIN;
  const platform = process.platform === "win32" ? "windows" : process.platform;
  const { postgres } = await import(/* @vite-ignore */ `@embedded-postgres/${platform}-${process.arch}`);
  if (!OWNER.uid || spawnSync(postgres, ["--version"], OWNER).status === 0) return dirname(postgres);
  // The checkout lies in a folder that only root may enter.
  cpSync(dirname(dirname(postgres)), join(folder, "native"), { recursive: true, dereference: true });
  return join(folder, "native", "bin");
}

/** A server on loopback, not yet started. With `standbyOf`, a stopped server, it is a copy that streams from that one. */
export async function createServerFolder({ standbyOf } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "ambo-pg-"));
  const janitor = spawn(process.execPath, ["-e", JANITOR, folder], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  const data = join(folder, "data");
  const bin = await binaries(folder);
  const flags = [...FLAGS];
  if (standbyOf) {
    cpSync(standbyOf.data, data, { recursive: true });
    chmodSync(data, 0o700);
    writeFileSync(join(data, "standby.signal"), "");
    flags.push(`primary_conninfo=${standbyOf.url()}`);
    handOver(folder);
  } else {
    writeFileSync(join(folder, "password"), PASSWORD);
    handOver(folder);
    const options = ["--username=postgres", "--pwfile=password", "--auth=password", "--encoding=UTF8", "--locale=C"];
    execFileSync(join(bin, "initdb"), ["--pgdata=data", "--no-sync", ...options], {
      ...OWNER,
      cwd: folder,
      stdio: "pipe",
    });
  }

  let child;
  const launch = (port) =>
    new Promise((resolve, reject) => {
      const args = ["-D", data, "-p", port, ...flags.flatMap((flag) => ["-c", flag])];
      child = spawn(join(bin, "postgres"), args, { ...OWNER, cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
      let log = "";
      child.stderr.on("data", (chunk) => {
        log = (log + chunk).slice(-4_000);
        if (/ready to accept (read-only )?connections/.test(log)) resolve();
      });
      child.on("error", reject).on("close", () => reject(new Error(`PostgreSQL did not start: ${log}`)));
    });
  const server = {
    data,
    port: undefined,
    url: (database = "postgres") => `postgres://postgres:${PASSWORD}@127.0.0.1:${server.port}/${database}`,
    /** Keeps its port from one start to the next. */
    async start() {
      if (server.port) return launch(server.port);
      for (let attempt = 1; !server.port; attempt++) {
        const port = await freePort();
        try {
          await launch(port);
          server.port = port;
        } catch (error) {
          // Another run may have taken the port meanwhile.
          if (attempt === 5 || !error.message.includes("could not bind")) throw error;
        }
      }
    },
    /** SIGINT shuts down cleanly, and SIGQUIT as a crash would. */
    async stop(signal = "SIGINT") {
      if (!child || child.exitCode !== null || child.signalCode) return;
      child.kill(signal);
      await once(child, "exit");
    },
    async remove() {
      await server.stop("SIGQUIT");
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
      janitor.stdin.end();
    },
  };
  return server;
}
