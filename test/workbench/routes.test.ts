import { describe, expect, it } from "vitest";
import { startLibrary } from "./library.js";

describe("the workbench's routes", async () => {
  const { send } = await startLibrary();
  const translate = (body) => send("/workbench/translate", { method: "POST", body });

  it("serve the page under a strict policy, with a new nonce each time", async () => {
    const [first, second] = [await send("/"), await send("/")].map(({ headers }) =>
      headers.get("content-security-policy"),
    );
    expect(first).toContain("default-src 'none'");
    expect(first).not.toMatch(/unsafe|https?:|\*/);
    expect(second).not.toBe(first);
  });

  it("serve built files only, and spare a browser one that it has", async () => {
    const { status, headers } = await send("/workbench/assets/main.js");
    expect([status, headers.get("content-type")]).toEqual([200, "text/javascript; charset=utf-8"]);
    const again = await send("/workbench/assets/main.js", { headers: { "if-none-match": headers.get("etag") } });
    expect(again.status).toBe(304);
    for (const name of ["", "absent.js", "..%2Froute.js"])
      expect((await send(`/workbench/assets/${name}`)).status).toBe(404);
  });

  it("ship the licences of what is bundled", async () => {
    const { text } = await send("/workbench/assets/licences.txt");
    for (const name of ["react", "graphiql", "@codemirror/view", "@dagrejs/dagre"]) {
      expect(text).toMatch(new RegExp(`^${name} \\d`, "m"));
    }
    expect(text).toContain("Permission is hereby granted");
  });

  it("describe the model without its hidden columns", async () => {
    const { entities, text } = await send("/workbench/model");
    expect(entities[0].columns.map(({ name }) => name)).toEqual(["id", "name"]);
    expect(text).not.toContain("password");
  });

  it("give an expression's mistake with its position, and refuse a malformed question", async () => {
    const { problem } = await translate(JSON.stringify({ resource: "books", option: '{"searchExpression":"id=1)"}' }));
    expect(problem).toMatchObject({ code: "BAD_SEARCH_EXPRESSION", position: 4 });
    for (const body of ["{", "null", '{"resource":"books","option":{}}'])
      expect((await translate(body)).status).toBe(400);
  });

  it("are absent where the workbench is off", async () => {
    const off = await startLibrary({ workbench: false });
    for (const path of ["/", "/workbench/model", "/workbench/assets/main.js"])
      expect((await off.send(path)).status).toBe(404);
  });
});
