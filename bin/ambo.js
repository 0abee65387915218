#!/usr/bin/env node
// The `ambo` command. It is not built, so that it can say what is wrong where the build never ran.
import { existsSync } from "node:fs";

const main = new URL("../dist/cli/main.js", import.meta.url);

if (existsSync(main)) {
  await import(main.href);
} else {
  console.error(
    "Ambo has not been built. An install from git builds it with a script, which --ignore-scripts turns off.\n" +
      "Install it again without that option, or install a tarball made by `npm pack`. In a clone, run `npm run ready`.",
  );
  process.exitCode = 1;
}
