// Type-checks the peers' servers against the real packages, which it installs if need be.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../support/example-data.js";
import { installPeers, PEERS, POTHOS } from "./install-peers.js";

for (const folder of [PEERS, POTHOS]) {
  installPeers(folder);
  const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
  if (spawnSync(process.execPath, [compiler, "-p", folder], { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
