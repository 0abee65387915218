import { readFileSync } from "node:fs";
import type { Gateway } from "ambo-gateway";
import { decodeText } from "../../src/common/text.js";
import { graphqlRequest, type Json } from "../support/http.js";
import { withoutConnections } from "./answers.js";
import type { Case, Way } from "./measure.js";

interface Entry {
  readonly name?: string;
  readonly resource: string;
  readonly option?: unknown;
}

const FORMAT =
  'a JSON list such as [{ "name": "Rock", "resource": "tracks", "option": { "searchExpression": "genreId=1" } }]';

export function readOptionList(file: string): Entry[] {
  let list: Json;
  try {
    list = JSON.parse(decodeText(readFileSync(file)) ?? "");
  } catch (error) {
    throw new Error(`${file} cannot be read as ${FORMAT}: ${(error as Error).message}`);
  }
  const fits = Array.isArray(list) && list.length > 0 && list.every((entry) => typeof entry?.resource === "string");
  if (!fits) throw new Error(`${file} must be ${FORMAT}.`);
  const unknown = list.flatMap(Object.keys).find((key: string) => !["name", "resource", "option"].includes(key));
  if (unknown !== undefined)
    throw new Error(`${file} has an entry with "${unknown}". An entry takes "name", "resource" and "option".`);
  return list;
}

/** An option against its translation. Where the option takes more rows than a GraphQL page holds, GraphQL follows its cursor. */
export function ownCase(gateway: Gateway, { name, resource, option = {} }: Entry): Case {
  const { query, variables } = gateway.translate(resource, option);
  const body = typeof option === "string" ? option : JSON.stringify(option);
  let wanted: Json;
  const getOption: Way = {
    protocol: "GetOption",
    async run(send) {
      const answer = await send({ method: "POST", path: `/api/${encodeURI(resource)}`, body });
      wanted = answer.data ?? answer.Data;
      return [wanted].flat();
    },
  };
  const graphql: Way = {
    protocol: "GraphQL",
    async run(send) {
      const rows: Json[] = [];
      for (let after: string | undefined; ; ) {
        const [page]: Json[] = Object.values(
          (await send(graphqlRequest(query, { ...variables, ...(after && { after, offset: null }) }))).data,
        );
        if (!Array.isArray(wanted)) return [withoutConnections(page)];
        rows.push(...withoutConnections(page));
        if (!page.pageInfo?.hasNextPage) return rows;
        if (rows.length >= wanted.length) return rows.slice(0, wanted.length);
        after = page.pageInfo.endCursor;
      }
    },
  };
  return { name: name ?? resource, ways: [getOption, graphql] };
}
