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

  it("describe the model alike to each browser, whatever encoding the one before asked for", async () => {
    const texts = [];
    for (const encoding of ["gzip", "gzip", "identity"])
      texts.push((await send("/workbench/model", { headers: { "accept-encoding": encoding } })).text);
    expect(texts).toEqual(Array(3).fill(expect.stringContaining('"Author"')));
  });

  it("give an expression's mistake with its position, and refuse a malformed question", async () => {
    const { problem } = await translate(JSON.stringify({ resource: "books", option: '{"searchExpression":"id=1)"}' }));
    expect(problem).toMatchObject({ code: "BAD_SEARCH_EXPRESSION", position: 4 });
    for (const body of ["{", "null", '{"resource":"books","option":{}}'])
      expect((await translate(body)).status).toBe(400);
  });

  it("say how to turn the workbench on where auth turned it off, and only there", async () => {
    const guarded = { auth: { authenticate: () => undefined }, policy: { Author: { read: true } } };
    const off = await startLibrary(guarded);
    for (const [accept, type] of [
      ["text/html", "text/html"],
      ["*/*", "json"],
    ]) {
      const { status, text, headers } = await off.send("/", { headers: { accept } });
      expect([status, headers.get("content-type"), text]).toEqual([
        404,
        expect.stringContaining(type),
        expect.stringContaining("workbench: true"),
      ]);
    }
    expect((await off.send("/workbench/model")).status).toBe(404);
    expect((await (await startLibrary({ ...guarded, workbench: false })).send("/")).text).not.toContain("workbench");
  });

  it("are absent where the workbench is off", async () => {
    const off = await startLibrary({ workbench: false });
    for (const path of ["/", "/workbench/model", "/workbench/assets/main.js"])
      expect((await off.send(path)).status).toBe(404);
  });
});
