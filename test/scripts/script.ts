import { fileURLToPath } from "node:url";

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Node's arguments for one of the scripts, run as npm runs it. */
export const script = (path) => [fromRoot("node_modules/jiti/lib/jiti-cli.mjs"), fromRoot(`scripts/${path}`)];
