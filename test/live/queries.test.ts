import { beforeAll, describe, expect, test } from "vitest";
import { ADA, BOLA, GUARDED, gate, startBlog } from "../plan/blog.js";
import { engines } from "../support/engines.js";
import { eventsAt, metricOf, overWebSocket, transports, until } from "./clients.js";

const TITLE = "subscription ($id: BigInt!) { post(id: $id) { title } }";
const titled = (title) => ({ data: { post: { title } } });
const KEYS = { entities: { Post: { columns: { id: { type: "BigInt" } } } } };

describe.each(engines)("live queries on $name", (engine) => {
  let blog;
  const retitle = (id, title) => blog.database.query("update posts set title = ? where id = ?", [title, id]);
  beforeAll(async () => {
    blog = await startBlog(engine, { ...KEYS, writable: true, live: { intervalMs: 10 } });
  });

  describe.each(transports)("over $name", ({ connect }) => {
    test("give the answer at once, and each different one after it", async () => {
      await retitle(1, "first");
      const it = connect(blog.url).listen(TITLE, { id: 1 });
      expect(await it.next()).toEqual(titled("first"));
      await retitle(1, "by another program");
      expect(await it.next()).toEqual(titled("by another program"));
      const reads = await metricOf(blog, "ambo_live_reads_total");
      await retitle(2, `no concern of this subscriber's ${Math.random()}`);
      await until(async () => (await metricOf(blog, "ambo_live_reads_total")) > reads);
      await blog.data('mutation { updatePost(id: 1, input: { title: "by a mutation" }) { id } }');
      expect(await it.next()).toEqual(titled("by a mutation"));
      await retitle(1, "first");
      expect(await it.next()).toEqual(titled("first"));
      it.stop();
      await until(async () => (await metricOf(blog, "ambo_live_subscribers")) === 0);
    });

    test("take fragments, aliases and connections, as a query does", async () => {
      const selection =
        "mine: authors(first: 1) { totalCount edges { cursor node { __typename posts { nodes { id } } } } }";
      const it = connect(blog.url).listen(`subscription { ...Root } fragment Root on Subscription { ${selection} }`);
      expect((await it.next()).data).toEqual(await blog.data(`{ ${selection} }`));
      it.stop();
    });

    test("carry queries and mutations too, and report what is wrong with an operation", async () => {
      const { listen } = connect(blog.url);
      const mutation = listen('mutation { updatePost(id: 3, input: { title: "set" }) { title } }');
      expect(await mutation.next()).toEqual({ data: { updatePost: { title: "set" } } });
      await until(() => mutation.isComplete);
      expect(await listen("{ post(id: 3) { title } }").next()).toEqual(titled("set"));
      expect((await listen("subscription { nothing }").refusal()).code).toBe("GRAPHQL_VALIDATION_FAILED");
      expect((await listen(TITLE, {}).refusal()).code).toBe("BAD_USER_INPUT");
      const tooMany = listen("subscription { posts(first: 1001) { nodes { id } } }");
      expect((await tooMany.next()).errors[0]).toMatchObject({
        path: ["posts"],
        extensions: { code: "LIMIT_EXCEEDED" },
      });
      tooMany.stop();
    });
  });

  test("GetOption sends the usual envelope, for a row that comes and goes too", async () => {
    const it = await eventsAt(`${blog.url}/api/comments/50`);
    expect(it.response.headers.get("content-type")).toMatch(/^text\/event-stream/);
    const usual = async () =>
      JSON.parse((await blog.send("/api/comments/50", { headers: { "ambo-explain": "" } })).text);
    expect(await it.next()).toEqual({ ...(await usual()), errorCode: "NOT_FOUND" });
    await blog.database.query("insert into comments values (50, 1, ?)", ["two\nlines"]);
    expect(await it.next()).toEqual({ ...(await usual()), isSuccessful: true });
    await blog.database.query("delete from comments where id = 50");
    expect((await it.next()).statusCode).toBe(404);
    it.stop();
    expect((await eventsAt(`${blog.url}/api/posts?option={"searchExpression":"nothing=1"}`)).response.status).toBe(400);
  });

  test("a write that is not committed is never seen", async () => {
    await retitle(4, "before");
    const { listen } = overWebSocket(blog.url);
    const it = listen(TITLE, { id: 4 });
    await it.next();
    const held = gate();
    const failing = blog.gateway.unitOfWork(async (work) => {
      await work.repository("Post").update(4, { title: "uncommitted" });
      await held.pass();
      throw new Error("undone");
    });
    await until(() => held.waiting === 1);
    const reads = await metricOf(blog, "ambo_live_reads_total");
    await blog.gateway.reload();
    await until(async () => (await metricOf(blog, "ambo_live_reads_total")) > reads);
    expect(await listen(TITLE, { id: 4 }).next()).toEqual(titled("before"));
    held.open();
    await expect(failing).rejects.toThrow("undone");
    await retitle(4, "after");
    await it.next();
    expect(it.answers).toEqual([titled("before"), titled("after")]);
  });

  test("under a run of writes, answers only move forward, and end at the last", async () => {
    await retitle(5, "0");
    const { listen } = overWebSocket(blog.url);
    const all = [];
    for (let count = 1; count <= 30; count++) {
      all.push(listen(TITLE, { id: 5 }));
      if (count % 3) await blog.data(`mutation { updatePost(id: 5, input: { title: "${count}" }) { id } }`);
      else await retitle(5, String(count));
    }
    await until(() => all.every(({ answers }) => answers.at(-1)?.data.post.title === "30"));
    for (const { answers } of all) {
      const seen = answers.map(({ data }) => Number(data.post.title));
      expect(seen).toEqual([...new Set(seen)].sort((a, b) => a - b));
    }
  });

  test("this process's commits are sent without waiting for the interval, under each caller's rules", async () => {
    const { url, data, gateway } = await startBlog(engine, { ...GUARDED, writable: true, live: { intervalMs: 1e9 } });
    const DRAFTS = "subscription { posts(where: { published: { eq: false } }) { nodes { title } } }";
    const [ada, bola] = [ADA, BOLA].map((caller) => overWebSocket(url, caller).listen(DRAFTS));
    const titlesOf = async (it) => (await it.next()).data.posts.nodes.map(({ title }) => title);
    expect([await titlesOf(ada), await titlesOf(bola)]).toEqual([["Ada draft"], ["Bola draft"]]);
    await data('mutation { updatePost(id: 2, input: { title: "Ada again" }) { id } }', {}, ADA);
    expect(await titlesOf(ada)).toEqual(["Ada again"]);
    await gateway.unitOfWork((work) => void work.repository("Post").update(4, { title: "Bola again" }));
    expect(await titlesOf(bola)).toEqual(["Bola again"]);
    expect(ada.answers).toHaveLength(2);
  });
});
