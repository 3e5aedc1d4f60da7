import assert from "node:assert/strict";
import { test } from "node:test";

import { Engine } from "@stile/engine";

import { driveModel, refusal, user } from "./support.js";

const DEPTH = 100_000;
const outermost = { namespace: "Group", object: "0", relation: "members" };

function chain(options) {
  const links = Array.from(
    { length: DEPTH },
    (_, n) => `Group:${n}#members@Group:${n + 1}#members`,
  );
  const engine = new Engine(driveModel, options);
  engine.load([...links, `Group:${DEPTH}#members@User:ines`].join("\n"));
  return engine;
}

test("100,000 nested groups answer every kind of question", () => {
  using engine = chain();
  assert.equal(engine.check({ ...outermost, ...user("ines") }), true);
  assert.equal(engine.check({ ...outermost, ...user("omar") }), false);

  assert.equal(engine.listObjects({ ...outermost, ...user("ines") }).length, DEPTH + 1);
  assert.deepEqual(engine.listSubjects(outermost), [user("ines")]);
  assert.match(JSON.stringify(engine.expand(outermost)), /"cut":"depth"/);

  const { allowed, claims, text } = engine.explain({ ...outermost, ...user("ines") });
  assert.equal(allowed, true);
  assert.equal(claims.length, DEPTH + 1);
  assert.ok(text.endsWith(`Group:${DEPTH}#members@User:ines`));
  assert.equal(engine.explain({ ...outermost, ...user("omar") }).allowed, false);
});

test("a question past the work budget is an error, and the next is answered", () => {
  using engine = chain({ limits: { steps: 1000 } });
  refusal("over_budget", () => engine.check({ ...outermost, ...user("ines") }), /1000/);
  assert.equal(engine.check(`Group:${DEPTH - 10}#members@User:ines`), true);
});
