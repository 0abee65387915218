import { once } from "node:events";
import { get } from "node:http";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";

const TITLE = "é".repeat(600);
const DECODERS = { gzip: gunzipSync, br: brotliDecompressSync };

async function start(config) {
  const blog = await startBlog(sqlite, config);
  await blog.database.query("update posts set title = ? where id = 1", [TITLE]);
  return async (path, headers) => (await once(get(blog.url + path, { headers }), "response"))[0];
}

let ask;
beforeAll(async () => {
  ask = await start({ cors: { origins: ["https://app.example.com"] }, live: true, keepAliveMs: 7_000 });
});

test.each([
  ["gzip, deflate, br", "gzip"],
  ["br", "br"],
  ["GZIP;q=0.5, br; q=0.9", "br"],
  ["*", "gzip"],
  ["gzip;q=0, *", "br"],
  ["gzip;q=0", undefined],
  ["gzip;q=0.1, identity", undefined],
  ["zstd", undefined],
  ["", undefined],
])("Accept-Encoding: %s gets %s", async (accepted, coding) => {
  const response = await ask("/api/posts/1", { "accept-encoding": accepted });
  const bytes = await buffer(response);
  expect(response.headers["content-encoding"]).toBe(coding);
  expect(response.headers).toMatchObject({ vary: "Origin, Accept-Encoding", "content-length": String(bytes.length) });
  expect(JSON.parse(DECODERS[coding]?.(bytes) ?? bytes).data.title).toBe(TITLE);
});

test("a small answer, an event stream and a gateway with compression: false are not compressed", async () => {
  const gzip = { "accept-encoding": "gzip" };
  const responses = [
    await ask("/api/posts/2", gzip),
    await ask("/api/posts/1", { ...gzip, accept: "text/event-stream" }),
    await (await start({ compression: false }))("/api/posts/1", gzip),
  ];
  for (const response of responses) {
    expect(String((await once(response, "data"))[0])).toContain('"isSuccessful":true');
    response.destroy();
  }
});

test("keepAliveMs is how long an idle connection is kept", async () => {
  expect((await ask("/healthz")).resume().headers["keep-alive"]).toBe("timeout=7");
});
