// Bundles src/workbench/client into dist/workbench/assets, with the licences of the packages that end up inside.
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const outdir = join(root, "dist/workbench/assets");

/** GraphiQL's style sheet is mostly embedded fonts. The workbench uses the system's. */
const withoutFonts = {
  name: "without-fonts",
  setup(bundler) {
    bundler.onLoad({ filter: /graphiql.*style\.css$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(/@font-face\s*\{[^}]*\}/g, ""),
      loader: "css",
    }));
  },
};

const { metafile, outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: {
    main: "src/workbench/client/main.tsx",
    workbench: "src/workbench/client/styles/workbench.css",
    graphiql: "src/workbench/client/styles/graphiql.css",
    icon: "src/workbench/client/styles/icon.svg",
  },
  outdir,
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  loader: { ".svg": "copy" },
  // GraphiQL's dialogs look for the page's nonce under webpack's name.
  define: { __webpack_nonce__: "globalThis.styleNonce" },
  legalComments: "none",
  banner: { js: "/*! Third-party licences: licences.txt */" },
  plugins: [withoutFonts],
  metafile: true,
  write: false,
});

function bundledPackages() {
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  const used = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0);
  const folders = used.flatMap(([path]) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((folder) => join(root, folder));
}

async function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(await readFile(join(folder, "package.json"), "utf8"));
  const files = (await readdir(folder)).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  const texts = await Promise.all(files.map((file) => readFile(join(folder, file), "utf8")));
  if (texts.length === 0 && license !== "MIT") throw new Error(`${name} has no licence text to ship.`);
  const holder = author?.name ?? author ?? `the authors of ${name}`;
  const text = texts.join("\n").trim() || `Copyright ${holder}. MIT licence, whose terms stand in full in this file.`;
  return { title: `${name} ${version}`, text };
}

const titlesByText = new Map();
for (const { title, text } of await Promise.all(bundledPackages().map(noticeOf))) {
  titlesByText.set(text, [...(titlesByText.get(text) ?? []), title]);
}
const notices = [...titlesByText].map(([text, titles]) => `${titles.join("\n")}\n\n${text}\n`);

await rm(outdir, { recursive: true, force: true });
await mkdir(outdir, { recursive: true });
await writeFile(join(outdir, "licences.txt"), notices.join(`\n${"-".repeat(80)}\n\n`));
await Promise.all(outputFiles.map((file) => writeFile(join(outdir, basename(file.path)), file.contents)));
