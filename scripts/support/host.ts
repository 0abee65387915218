// Runs one contestant in a process of its own: node host.mjs <module> <database> [settings as JSON]
const [name, database, settings = "{}"] = process.argv.slice(2);
const { start } = await import(`./${name}.mjs`);
process.send({ port: await start(database, JSON.parse(settings)) });
process.on("message", () => process.send({ peakMegabytes: process.resourceUsage().maxRSS / 1024 }));
process.on("disconnect", () => process.exit());
