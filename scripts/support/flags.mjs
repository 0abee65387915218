import { parseArgs } from "node:util";

export function stop(message) {
  console.error(message);
  process.exit(1);
}

/** `flags` maps each name to its default. A number's default is `[default, least, most]`. */
export function readFlags(usage, flags, allowPositionals = false) {
  const options = Object.fromEntries(Object.keys(flags).map((name) => [name, { type: "string" }]));
  if (process.argv.includes("--help")) {
    console.log(`Usage: ${usage}`);
    process.exit();
  }
  let parsed;
  try {
    parsed = parseArgs({ options, allowPositionals });
  } catch (error) {
    stop(`${error.message}\nUsage: ${usage}`);
  }
  const values = Object.entries(flags).map(([name, spec]) => {
    if (!Array.isArray(spec)) return [name, parsed.values[name] ?? spec];
    const [standard, least, most] = spec;
    const number = Number(parsed.values[name] ?? standard);
    return number >= least && number <= most
      ? [name, number]
      : stop(`--${name} takes a number from ${least} to ${most}.`);
  });
  return { ...Object.fromEntries(values), positionals: parsed.positionals };
}
