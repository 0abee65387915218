const cleanups = [];

/** Runs `cleanup` when the test file ends, the latest first. Safe to call from a test, a hook or the top level. */
export function afterFile(cleanup) {
  cleanups.push(cleanup);
}

export async function runCleanups() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}
