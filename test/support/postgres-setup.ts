import { createServerFolder } from "./postgres-server.js";

/** Starts the one server that a test run's databases share. */
export default async function setup(project) {
  const server = await createServerFolder();
  await server.start();
  project.provide("postgresUrl", server.url());
  return () => server.remove();
}
