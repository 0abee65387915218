import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import WebSocket from "ws";
import { startBlog } from "../plan/blog.js";
import { sqlite } from "../support/sqlite.js";
import { eventsAt, transports, until } from "./clients.js";

const query = "subscription { post(id: 1) { title } }";

test("a column that is dropped without a reload is logged once, and named on every transport", async () => {
  const blog = await startBlog(sqlite, { live: { intervalMs: 10 }, limits: { timeoutMs: 1500 } });
  const subscriptions = transports.map(({ connect }) => connect(blog.url).listen(query));
  const envelopes = await eventsAt(`${blog.url}/api/posts/1`);
  await Promise.all([...subscriptions, envelopes].map((it) => it.next()));
  await blog.database.query("alter table posts rename column title to heading");
  const failure = { code: "UNAVAILABLE", message: expect.stringContaining('no column "title"') };
  const [socket, events] = subscriptions;
  expect(await socket.refusal()).toEqual(failure);
  expect((await events.next()).errors).toEqual([{ message: failure.message, extensions: { code: failure.code } }]);
  await until(() => envelopes.isComplete);
  expect(envelopes.answers.at(-1).statusCode).toBe(503);
  expect(envelopes.text).toContain("no column");
  expect(blog.logs.filter(({ message }) => message === "database unavailable")).toHaveLength(1);
});

test("without live, the refusal of a stream names the setting, and plain requests are as they were", async () => {
  const { url } = await startBlog(sqlite);
  const post = (accept) =>
    fetch(`${url}/graphql`, {
      method: "POST",
      headers: { accept, "content-type": "application/json" },
      body: JSON.stringify({ query }),
    });
  const [events, other] = [await post("text/event-stream"), await post("text/csv")];
  expect([events.status, await events.text()]).toEqual([406, expect.stringContaining("--live")]);
  expect([other.status, await other.text()]).toEqual([406, expect.not.stringContaining("--live")]);
  const socket = new WebSocket(`${url.replace("http", "ws")}/graphql`, "graphql-transport-ws");
  const [, refusal] = await once(socket, "unexpected-response");
  expect([refusal.statusCode, await text(refusal)]).toEqual([400, expect.stringContaining("--live")]);
  const envelope = await fetch(`${url}/api/posts/1`, { headers: { accept: "text/event-stream" } });
  expect((await envelope.json()).data.id).toBe(1);
});
