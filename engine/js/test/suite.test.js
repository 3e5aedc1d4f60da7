import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";

import { Engine, PersonalEngine } from "@stile/engine";
import { PersonalEngine as SmallPersonalEngine } from "@stile/engine/personal";

import { insert } from "./support.js";

const target = process.env.CARGO_TARGET_DIR ?? "target";
const path = resolve(import.meta.dirname, "../../..", target, "tmp/suite.json");

const NAMESPACES = ["team", "file", "user"];
const user0 = { subject_set: { namespace: "user", object: "0", relation: "" } };

function readCases() {
  assert.ok(existsSync(path), `${path} is missing: \`cargo test -p stile-engine suite\` writes it`);
  return JSON.parse(readFileSync(path, "utf8"));
}

test("the suite that passes natively gives the same answers in WASM", () => {
  const seen = new Set();
  for (const { checks, ...world } of readCases()) {
    using engine = engineOf(world);
    const results = engine.batchCheck(checks.map(({ tuple }) => tuple), optionsOf(world));
    for (const [index, { tuple, allowed }] of checks.entries()) {
      const { error } = results[index];
      if (error && !isNoAnswer(error)) throw error;
      const found = error ? null : results[index].allowed;
      if (found !== allowed) assert.fail(JSON.stringify({ tuple, found, ...world }));
      seen.add(error?.detail?.kind ?? allowed);
    }
    seen.add(Object.keys(world.files)[0]);
    if (world.contextual.length > 0) seen.add("contextual");
    if (world.grants.some(({ terms }) => terms.condition)) seen.add("conditional");
  }
  const features = ["model.ts", "model.fga", "model.zed", "contextual", "conditional"];
  assert.deepEqual(seen, new Set([true, false, null, "missing_context", "condition_failed", ...features]));
});

test("a personal piece gives the suite's answers or none, in each entry that reads its language", () => {
  const answers = new Set();
  for (const { checks, ...world } of readCases()) {
    using engine = engineOf(world);
    const asked = checks.filter(({ tuple }) => tuple.subject_set?.namespace === "user" && tuple.subject_set.object === "0");
    const query = { ...user0, objects: asked.map(({ tuple }) => tuple), until: new Date(world.now + 1000) };
    let piece;
    try {
      piece = JSON.parse(JSON.stringify(engine.personalPiece(query, optionsOf(world))));
    } catch (error) {
      if (isNoAnswer(error) || error.code === "unnamed_groups") continue;
      throw error;
    }
    for (const Class of "model.ts" in world.files ? [PersonalEngine, SmallPersonalEngine] : [PersonalEngine]) {
      using personal = new Class({ files: world.files }, piece);
      for (const { tuple, allowed } of asked) {
        const found = personalAnswer(personal, tuple, new Date(world.now));
        if (found !== undefined && found !== allowed) assert.fail(JSON.stringify({ tuple, found, piece, ...world }));
        answers.add(found);
      }
    }
  }
  assert.deepEqual(answers, new Set([true, false, undefined]));
});

/** The suite stores misfits, which the model has to ignore but would refuse to write. */
function engineOf({ files, strict, grants }) {
  const { plain = [], conditional = [] } = Object.groupBy(grants.map(grant), (it) => (it.condition ? "conditional" : "plain"));
  const engine = new Engine({ namespaces: NAMESPACES });
  engine.apply(plain.map(insert));
  engine.setModel({ files }, { strict });
  engine.apply(conditional.map(insert));
  return engine;
}

function optionsOf({ now, context, contextual }) {
  return { now: new Date(now), context, contextualTuples: contextual.map(grant) };
}

/** The suite's times are in milliseconds. */
function grant({ tuple, terms: { expires_at: end, ...terms } }) {
  return { ...tuple, ...terms, expires_at: end === undefined ? end : new Date(end) };
}

function isNoAnswer({ code, detail }) {
  return ["negative_cycle", "unknown_relation"].includes(code) || detail?.condition !== undefined;
}

function personalAnswer(personal, set, now) {
  try {
    return personal.check(set, { now });
  } catch (error) {
    if (isNoAnswer(error) || error.code === "unnamed_groups") return undefined;
    throw error;
  }
}
