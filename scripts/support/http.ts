import { Agent, request } from "node:http";

const agent = new Agent({ keepAlive: true });

export function graphqlRequest(query, variables) {
  return { method: "POST", path: "/graphql", body: JSON.stringify({ query, variables }) };
}

export function optionRequest(resource, option) {
  return { method: "GET", path: `/api/${resource}?option=${encodeURIComponent(JSON.stringify(option))}` };
}

/** The answer's text, from a server on loopback. */
export function send(port, { method, path, body }, headers = {}) {
  return new Promise((resolve, reject) => {
    const all = body ? { "content-type": "application/json", ...headers } : headers;
    const outgoing = request({ host: "127.0.0.1", port, method, path, agent, headers: all }, (response) => {
      const chunks = [];
      response.on("data", (chunk) => chunks.push(chunk));
      response.on("end", () => resolve(Buffer.concat(chunks).toString()));
    });
    outgoing.on("error", reject).end(body);
  });
}

/** The parsed answer of either protocol. Throws on a failure. */
export async function ask(port, message, headers) {
  const answer = JSON.parse(await send(port, message, headers));
  if (answer.errors || answer.errorMessage) throw new Error(answer.errorMessage ?? answer.errors[0].message);
  return answer;
}
