// Removes from dist/ what users don't need: the output of deleted sources, which tsc leaves behind, and
// the declarations that no export reaches. Emptying the folder instead would break a running gateway.
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const RELATIVE_IMPORT = /(?:from |import\(?\s?)["'](\.{1,2}\/[^"']+)\.js["']/g;
// Their own build script empties this folder.
const WORKBENCH_ASSETS = join("workbench", "assets") + sep;

const declarations = new Set(Object.values(exports).flatMap(({ types }) => (types ? resolve(root, types) : [])));
// A set's iterator also visits what is added meanwhile.
for (const file of declarations) {
  for (const [, path] of readFileSync(file, "utf8").matchAll(RELATIVE_IMPORT)) {
    declarations.add(resolve(dirname(file), `${path}.d.ts`));
  }
}

for (const name of readdirSync(join(root, "dist"), { recursive: true })) {
  if (name.startsWith(WORKBENCH_ASSETS)) continue;
  const file = join(root, "dist", name);
  const isUnreached = name.endsWith(".d.ts") && !declarations.has(file);
  const isOrphan = name.endsWith(".js") && !existsSync(join(root, "src", name.replace(/\.js$/, ".ts")));
  if (isUnreached || isOrphan) rmSync(file);
}
