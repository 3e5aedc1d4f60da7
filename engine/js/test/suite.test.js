import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";

import { Engine } from "@stile/engine";

import { insert } from "./support.js";

const target = process.env.CARGO_TARGET_DIR ?? "target";
const path = resolve(import.meta.dirname, "../../..", target, "tmp/suite.json");

test("the suite that passes natively gives the same answers in WASM", () => {
  assert.ok(existsSync(path), `${path} is missing: \`cargo test -p stile-engine suite\` writes it`);

  const answers = new Set();
  for (const { model, strict, now, grants, checks } of JSON.parse(readFileSync(path, "utf8"))) {
    // The suite stores misfits, which strict mode has to ignore but would refuse to write.
    using engine = new Engine(model);
    engine.apply(grants.map(grant).map(insert));
    engine.setModel(model, { strict });

    for (const { tuple, allowed } of checks) {
      const found = answer(engine, tuple, new Date(now));
      if (found !== allowed) assert.fail(JSON.stringify({ tuple, found, model, strict, grants }));
      answers.add(allowed);
    }
  }
  assert.deepEqual(answers, new Set([true, false, null]));
});

/** The suite's times are in milliseconds. */
function grant({ tuple, terms: { expires_at: end, ...terms } }) {
  return { ...tuple, ...terms, expires_at: end === undefined ? end : new Date(end) };
}

function answer(engine, tuple, now) {
  try {
    return engine.check(tuple, { now });
  } catch (error) {
    if (["negative_cycle", "unknown_relation"].includes(error.code)) return null;
    throw error;
  }
}
