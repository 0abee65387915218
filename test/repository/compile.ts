import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";

const TSC = fileURLToPath(new URL("../../node_modules/typescript/bin/tsc", import.meta.url));

/** What the project's compiler says of the folder at `url`: nothing, where it compiles. */
export function typeErrors(url) {
  return new Promise((resolve) => {
    execFile(process.execPath, [TSC, "-p", fileURLToPath(url)], (error, stdout) =>
      resolve(error ? stdout || error.message : ""),
    );
  });
}
