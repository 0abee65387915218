import { createGateway } from "ambo-gateway";
import { afterFile } from "./cleanup.js";

/** Requests to a running gateway. Each answer is the parsed body with `status`, `headers`, `text` and Explain's `statements`. */
export function clientOf(url) {
  const send = async (path, { headers, ...init } = {}) => {
    const response = await fetch(url + path, {
      ...init,
      headers: { "ambo-explain": "true", ...(init.body && { "content-type": "application/json" }), ...headers },
    });
    const text = await response.text();
    const body = response.headers.get("content-type")?.includes("json") && text ? JSON.parse(text) : {};
    const statements = (body.extensions?.explain ?? body.explain)?.statements;
    return { ...body, status: response.status, headers: response.headers, text, statements };
  };
  const graphql = (query, variables, headers) =>
    send("/graphql", { method: "POST", body: JSON.stringify({ query, variables }), headers });
  return {
    url,
    send,
    graphql,
    /** The `data` of an operation that must have no errors. */
    async data(query, variables, headers) {
      const answer = await graphql(query, variables, headers);
      if (answer.errors) throw new Error(JSON.stringify(answer.errors));
      return answer.data;
    },
    /** The first error of an operation that must have one, as `{ code, message }`. */
    async error(query, variables, headers) {
      const answer = await graphql(query, variables, headers);
      if (!answer.errors) throw new Error(`Expected an error, and got ${answer.text.slice(0, 500)}`);
      return { code: answer.errors[0].extensions.code, message: answer.errors[0].message };
    },
    api: (resource, option = {}, headers) =>
      send(`/api/${resource}`, { method: "POST", body: JSON.stringify(option), headers }),
  };
}

/** A gateway on a free loopback port, closed when the file ends. `logs` collects what it logs. */
export async function startGateway(config) {
  const logs = [];
  const record = (level) => (fields, message) => logs.push({ level, message, ...fields });
  const logger = { debug: record("debug"), info: record("info"), warn: record("warn"), error: record("error") };
  const gateway = await createGateway({ ...config, log: { logger, ...config.log } });
  afterFile(() => gateway.close());
  const { url } = await gateway.listen({ port: 0 });
  return { gateway, logs, ...clientOf(url) };
}
