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
  for (const { model, strict, grants, checks } of JSON.parse(readFileSync(path, "utf8"))) {
    if (grants.some(({ terms }) => Object.keys(terms).length > 0)) continue;
    const tuples = grants.map(({ tuple }) => tuple);
    // The suite stores misfits, which strict mode has to ignore but would refuse to write.
    using engine = new Engine(model);
    engine.apply(tuples.map(insert));
    engine.setModel(model, { strict });

    for (const { tuple, allowed } of checks) {
      assert.equal(
        answer(engine, tuple),
        allowed,
        JSON.stringify({ tuple, model, strict, tuples }),
      );
      answers.add(allowed);
    }
  }
  assert.deepEqual(answers, new Set([true, false, null]));
});

function answer(engine, tuple) {
  try {
    return engine.check(tuple);
  } catch (error) {
    if (["negative_cycle", "unknown_relation"].includes(error.code)) return null;
    throw error;
  }
}
