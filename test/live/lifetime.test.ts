import { EventEmitter, on, once } from "node:events";
import { renameSync } from "node:fs";
import { get } from "node:http";
import { ApolloClient, gql, InMemoryCache } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { typeOf } from "ambo-gateway";
import { Arg, Authorized, Ctx, Int, Resolver, Root, Subscription } from "type-graphql";
import { describe, expect, test } from "vitest";
import { ADA, GUARDED, startBlog } from "../plan/blog.js";
import { engines } from "../support/engines.js";
import { postgres } from "../support/postgres.js";
import { sqlite } from "../support/sqlite.js";
import { eventually, hasChromium, openWorkbench } from "../workbench/browser.js";
import { eventsAt, metricOf, overWebSocket, transports, until } from "./clients.js";

const TITLE = "subscription { post(id: 1) { title } }";
const titleOf = async (it) => (await it.next()).data.post.title;
const live = { intervalMs: 10 };

test.each(engines)(
  "a reload on $name keeps the subscriptions that still fit, and ends the others with the reason",
  async (engine) => {
    const blog = await startBlog(engine, { live, entities: { Score: { exclude: true } } });
    const { listen } = overWebSocket(blog.url);
    const [fitting, misfit] = [listen(TITLE), listen("subscription { secret(id: 1) { body } }")];
    const envelopes = await eventsAt(`${blog.url}/api/comments/1`);
    await Promise.all([fitting.next(), misfit.next(), envelopes.next()]);
    await blog.database.query("alter table comments add column likes integer default 7");
    await blog.database.query("drop table secrets");
    await blog.gateway.reload();
    expect((await envelopes.next()).data.likes).toBe(7);
    expect(await misfit.refusal()).toEqual({
      code: "BAD_INPUT",
      message: expect.stringMatching(/schema has changed.*"secret"/),
    });
    await blog.database.query("update posts set title = 'new'");
    expect(await titleOf(fitting)).toBe("new");
  },
);

test("a stream waits while the database is away, and goes on when it is back", async () => {
  const blog = await startBlog(sqlite, { live });
  const it = overWebSocket(blog.url).listen(TITLE);
  await it.next();
  const other = await startBlog(sqlite);
  await other.gateway.close();
  await other.database.query("update posts set title = 'back'");
  renameSync(blog.database.location, `${blog.database.location}.away`);
  await until(() => blog.logs.some(({ message }) => message === "live queries wait for the database"));
  await other.database.query("vacuum into ?", [`${blog.database.location}.new`]);
  renameSync(`${blog.database.location}.new`, blog.database.location);
  expect(await titleOf(it)).toBe("back");
});

test("closing ends each stream in the way that makes its client connect again", async () => {
  const first = await startBlog(sqlite, { live });
  const second = await startBlog(sqlite, { live });
  await second.database.query("update posts set title = 'second'");
  let url = first.url;
  const retrying = { retryAttempts: 5, retry: async () => {}, retryWait: async () => {} };
  const all = [
    transports[0].connect(url, {}, { ...retrying, url: () => `${url.replace("http", "ws")}/graphql` }).listen(TITLE),
    transports[1].connect(url, {}, { ...retrying, url: () => `${url}/graphql` }).listen(TITLE),
  ];
  const envelopes = await eventsAt(`${url}/api/posts/1`);
  await Promise.all([...all, envelopes].map((it) => it.next()));
  url = second.url;
  await first.gateway.close();
  expect(await Promise.all(all.map(titleOf))).toEqual(["second", "second"]);
  await until(() => envelopes.isComplete);
});

test("a reader that stalls is sent only the newest answer, and does not hold up closing", async () => {
  const blog = await startBlog(sqlite, { live, writable: true });
  const padding = "x".repeat(20_000_000);
  await blog.database.query("update posts set title = ? where id = 1", [padding]);
  const open = async () =>
    (
      await once(get(`${blog.url}/api/posts/1`, { agent: false, headers: { accept: "text/event-stream" } }), "response")
    )[0];
  const [slow, stalled] = [await open(), await open()];
  stalled.on("error", () => {});
  await blog.database.query("update posts set title = 'short' where id = 1");
  const prompt = await eventsAt(`${blog.url}/api/posts/1`);
  for (const score of [101, 102, 103]) {
    await prompt.next();
    await blog.database.query("update posts set score = ? where id = 1", [score]);
  }
  await prompt.next();
  let text = "";
  slow.on("data", (chunk) => {
    text += String(chunk).replace(/x+/g, "");
  });
  await until(() => text.includes('"score":103'));
  expect(text.match(/"score":\d+/g)).toEqual(['"score":1', '"score":103']);
  await blog.gateway.close();
});

test("an idle database is not read again", async () => {
  const blog = await startBlog(sqlite, { live: { intervalMs: 1 } });
  await overWebSocket(blog.url).listen(TITLE).next();
  await until(async () => (await metricOf(blog, "ambo_live_lag_seconds_count")) === 1);
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(await metricOf(blog, "ambo_live_reads_total")).toBe(1);
});

test("Apollo Client subscribes through GraphQLWsLink", async () => {
  const blog = await startBlog(sqlite, { live });
  const client = new ApolloClient({
    link: new GraphQLWsLink(overWebSocket(blog.url).client),
    cache: new InMemoryCache(),
  });
  const titles = [];
  const subscription = client.subscribe({ query: gql(TITLE) }).subscribe(({ data }) => titles.push(data.post.title));
  await until(() => titles.length === 1);
  await blog.database.query("update posts set title = 'new'");
  await until(() => titles.length === 2);
  subscription.unsubscribe();
  expect(titles).toEqual(["Ada public", "new"]);
});

describe.each(transports)("a hand-written subscription, over $name", ({ connect }) => {
  @Resolver()
  class Announcements {
    @Authorized()
    @Subscription(() => typeOf("Post"), {
      topics: "POSTED",
      nullable: true,
      filter: ({ payload, args }) => payload !== args.except,
    })
    posted(@Root() id, @Ctx() { work }, @Arg("except", () => Int) _except) {
      return work.repository("Post").get(id);
    }
  }
  const POSTED = "subscription { posted(except: 3) { title author { name } } }";

  test("gets every event under its caller's rules, with no need of live, and lets go when it ends", async () => {
    const events = new EventEmitter();
    const pubSub = {
      publish: (topic, payload) => void events.emit(topic, payload),
      subscribe(topic) {
        const source = on(events, topic);
        const next = () => source.next().then(({ done, value }) => ({ done, value: value?.[0] }));
        return { [Symbol.asyncIterator]: () => ({ next, return: () => source.return() }) };
      },
    };
    const blog = await startBlog(sqlite, { ...GUARDED, resolvers: [Announcements], pubSub });
    expect((await connect(blog.url).listen(POSTED).refusal()).code).toBe("UNAUTHENTICATED");
    const it = connect(blog.url, ADA).listen(POSTED);
    await until(() => events.listenerCount("POSTED") === 1);
    for (const id of [2, 2, 3, 4]) pubSub.publish("POSTED", id);
    const draft = { data: { posted: { title: "Ada draft", author: { name: "Ada" } } } };
    expect([await it.next(), await it.next(), await it.next()]).toEqual([draft, draft, { data: { posted: null } }]);
    it.stop();
    await until(() => events.listenerCount("POSTED") === 0);
  });
});

test.skipIf(!engines.includes(postgres))("a stream goes on after PostgreSQL has dropped every connection", async () => {
  const blog = await startBlog(postgres, { live });
  const it = overWebSocket(blog.url).listen(TITLE);
  await it.next();
  await blog.database.query(
    "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()",
  );
  await blog.database.query("update posts set title = 'new'");
  expect(await titleOf(it)).toBe("new");
});

test("a WebSocket that stalls is sent only the newest answer, and is cut off from events that it cannot follow", async () => {
  let published = 0;
  let isLetGo = false;
  @Resolver()
  class Flood {
    @Subscription(() => String, {
      async *subscribe() {
        try {
          for (; published < 1_000; published++) yield "y".repeat(100_000);
        } finally {
          isLetGo = true;
        }
      },
    })
    flood(@Root() text) {
      return text;
    }
  }
  const blog = await startBlog(sqlite, { live, resolvers: [Flood], pubSub: { publish() {}, subscribe() {} } });
  let socket;
  const connected = (it) => {
    socket = it;
  };
  const { listen } = overWebSocket(blog.url, {}, { on: { connected } });
  const [slow, prompt] = [listen(TITLE), overWebSocket(blog.url).listen(TITLE)];
  await Promise.all([slow.next(), prompt.next()]);
  socket.pause();
  const flood = listen("subscription { flood }");
  await until(() => isLetGo);
  expect(published).toBeLessThan(1_000);
  for (const title of ["a", "b", "c"]) {
    await blog.database.query("update posts set title = ?", [title]);
    await prompt.next();
  }
  socket.resume();
  expect(await titleOf(slow)).toBe("c");
  expect((await flood.refusal()).code).toBe("LIMIT_EXCEEDED");
});

test.skipIf(!hasChromium())("a browser's EventSource gets both protocols' answers", async () => {
  const blog = await startBlog(sqlite, { live });
  const { page } = await openWorkbench(blog.url);
  await page.evaluate((query) => {
    globalThis.titles = [];
    const hear = ({ data }) => globalThis.titles.push(/"title":"(.*?)"/.exec(data)[1]);
    new EventSource("/api/posts/1").onmessage = hear;
    new EventSource(`/graphql?${new URLSearchParams({ query })}`).addEventListener("next", hear);
  }, TITLE);
  const titles = () => page.evaluate(() => globalThis.titles.join());
  await eventually(titles).toBe("Ada public,Ada public");
  await blog.database.query("update posts set title = 'new'");
  await eventually(titles).toBe("Ada public,Ada public,new,new");
});
