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

test("a hidden page rests, and a failing one asks less often", async (t) => {
  const { state, poller, pass } = following(t);
  await pass(2);
  state.isVisible = false;
  assert.equal(await pass(60), "");
  Object.assign(state, { isVisible: true, failure: new Error("offline") });
  poller.askSoon();
  assert.equal(await pass(12), "ask,fail,ask,fail,ask,fail");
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

test("the items of a watched folder are not named in the watch, even by rows that omit their folder", () => {
  const subscriptions = new Subscriptions();
  const inside = { id: "inside", parent: "plans", kind: "folder" };
  subscriptions.add({ items: [{ id: "found", parent: "other", kind: "file" }, inside], listing: { folder: "plans" } });
  subscriptions.add({ items: [{ id: "inside" }, { id: "crumb" }] });
  const expected = { items: ["crumb", "found"], destinations: ["crumb"], listings: [{ folder: "plans" }] };
  assert.deepEqual(subscriptions.watch(), expected);
});
