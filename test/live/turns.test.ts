import { expect, onTestFinished, test, vi } from "vitest";
import { Identity } from "../../src/live/identity.js";
import { Answer, Subscriber } from "../../src/live/subscriber.js";
import { Topic } from "../../src/live/topic.js";
import { LONG_MS, Turns } from "../../src/live/turns.js";
import { until } from "./clients.js";

const forever = () => new Promise<never>(() => {});

test("topics that are known to be slow leave turns for a quick one", async () => {
  const turns = new Turns(4);
  const sent = [];
  const refresh = (firstReadMs, read) => {
    const topic = new Topic({ turns, patienceMs: 1, read, retry() {}, reportLag() {} }, firstReadMs);
    const sink = { isBlocked: false, send: (json) => sent.push(json), end() {} };
    topic.subscribers.add(new Subscriber({ key: "", read }, { identity: new Identity(undefined, {}) }, "", sink));
    topic.refresh(0);
  };
  const slow = vi.fn(forever);
  for (let at = 0; at < 10; at++) refresh(LONG_MS + 1, slow);
  await until(() => slow.mock.calls.length >= 2);
  refresh(0, async () => new Answer("quick"));
  await until(() => sent.length > 0);
  expect([sent, slow.mock.calls.length]).toEqual([["quick"], 2]);
});

test("reads that turn out slow give up their turns, but only half as many again run at once", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const turns = new Turns(4);
  vi.spyOn(turns, "pause").mockReturnValue(undefined);
  const slow = vi.fn(forever);
  for (let at = 0; at < 10; at++) void turns.take(slow);
  await vi.advanceTimersByTimeAsync(LONG_MS - 1);
  expect(slow).toHaveBeenCalledTimes(4);
  await vi.advanceTimersByTimeAsync(10 * LONG_MS);
  expect(slow).toHaveBeenCalledTimes(6);
});
