import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settle } from "node:timers/promises";

import { ChangePoller } from "../../../web/src/abilities/poller.ts";
import { Subscriptions } from "../../../web/src/abilities/subscriptions.ts";

/** A page whose origin answers with `state`. `pass(seconds)` gives what it did meanwhile. */
function following(t) {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const state = { watch: "a", isVisible: true, revision: "1", digest: "x", failure: undefined };
  const events = [];
  const poller = new ChangePoller({
    watch: () => state.watch,
    isVisible: () => state.isVisible,
    async ask(_, cursor) {
      events.push(cursor ? "ask" : "ask anew");
      if (state.failure) throw state.failure;
      return { revision: state.revision, digest: state.digest };
    },
    refresh: async () => events.push("refresh"),
    report: (failure) => failure && events.push("fail"),
  });
  const stop = poller.start();
  const pass = async (seconds) => {
    for (let left = seconds; left > 0; left -= 1) {
      t.mock.timers.tick(1000);
      await settle();
    }
    return events.splice(0).join();
  };
  return { state, poller, pass, stop };
}

test("a page is refreshed for a new digest, and not for a new revision", async (t) => {
  const { state, pass, stop } = following(t);
  assert.equal(await pass(4), "ask anew,ask");
  state.revision = "2";
  assert.equal(await pass(2), "ask");
  state.digest = "y";
  assert.equal(await pass(4), "ask,refresh,ask");
  stop();
  assert.equal(await pass(10), "");
});

test("a new watch is refreshed only if there has been a write since the last refresh", async (t) => {
  const { state, poller, pass } = following(t);
  const show = (watch) => {
    Object.assign(state, { watch, digest: watch });
    poller.askIfWatchChanged();
    return pass(1);
  };
  assert.equal(await show("a"), "ask anew");
  assert.equal(await show("b"), "ask anew");
  state.revision = "2";
  assert.equal(await pass(2), "ask");
  assert.equal(await show("a"), "ask anew,refresh");
  assert.equal(await show("a"), "");
});

test("a hidden page rests, and a failing one backs off by a random time until it recovers", async (t) => {
  const { state, poller, pass } = following(t);
  const random = t.mock.method(Math, "random", () => 0);
  const secondsToNextFailure = async () => {
    for (let seconds = 1; seconds < 60; seconds += 1) if (await pass(1)) return seconds;
  };
  await pass(2);
  state.isVisible = false;
  assert.equal(await pass(60), "");
  Object.assign(state, { isVisible: true, failure: new Error("offline") });
  poller.askSoon();
  assert.equal(await pass(1), "ask,fail");
  for (const seconds of [2, 4, 8, 16, 20]) assert.equal(await secondsToNextFailure(), seconds);
  random.mock.mockImplementation(() => 0.5);
  for (const seconds of [20, 15]) assert.equal(await secondsToNextFailure(), seconds);

  Object.assign(state, { failure: undefined, digest: "y" });
  assert.equal(await pass(19), "ask,refresh,ask,ask");
});

test("an idle page asks twice a minute, until there is input or a change", async (t) => {
  const { state, poller, pass } = following(t);
  const questions = async (seconds) => (await pass(seconds)).match(/ask/g).length;
  assert.equal(await questions(200), 100);
  poller.noteInput();
  assert.equal(await questions(300), 150);
  assert.equal(await questions(3600), 120);

  poller.noteInput();
  assert.equal(await pass(3), "ask,ask");
  await pass(600);
  state.digest = "y";
  assert.match(await pass(30), /^ask,refresh/);
  assert.equal(await questions(10), 5);
});

test("the watch names the items that no folder's window has, even if they are in that folder", () => {
  const subscriptions = new Subscriptions();
  const window = { listing: { folder: "plans" }, sort: "name", order: "asc", size: 200 };
  const inside = { id: "inside", parent: "plans", kind: "folder" };
  const beyond = { id: "beyond", parent: "plans", kind: "file" };
  subscriptions.add({ items: [beyond, inside], listing: { window, items: [inside] } });
  subscriptions.add({ items: [{ id: "inside" }, { id: "crumb" }] });
  assert.deepEqual(subscriptions.watch(), { items: ["beyond", "crumb"], destinations: ["crumb"], windows: [window] });
});
