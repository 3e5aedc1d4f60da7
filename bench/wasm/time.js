// Times both engines in turns on the job that `src/engine/wasm.rs` wrote, and prints JSON.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

import cedar from "@cedar-policy/cedar-wasm/nodejs";
import { Engine } from "@stile/engine";

const ROUNDS = 7;
const WARM_UP = 2000;
const WASM_FILES = [
  "../../engine/js/dist/engine.wasm",
  "node_modules/@cedar-policy/cedar-wasm/nodejs/cedar_wasm_bg.wasm",
];

const job = JSON.parse(readFileSync(process.argv[2], "utf8"));

const engine = new Engine(readFileSync(job.model));
engine.load(readFileSync(job.tuples));
for (const [action, staticPolicies] of job.policies) {
  assert.equal(cedar.preparsePolicySet(action, { staticPolicies }).type, "success");
}

const engines = [
  { checks: job.stileChecks, check: (question) => engine.check(question) },
  { checks: job.cedarChecks, check: (call) => cedar.statefulIsAuthorized(call).response.decision === "allow" },
];

/** Seconds for one check. */
function time(check, checks) {
  const started = performance.now();
  for (const [question, answer] of checks) {
    if (check(question) !== answer) throw new Error(`wrong answer to ${JSON.stringify(question)}`);
  }
  return (performance.now() - started) / 1000 / checks.length;
}

for (const { check, checks } of engines) time(check, checks.slice(-WARM_UP));
const rounds = Array.from({ length: ROUNDS }, (_, round) =>
  engines.map(({ check, checks }) => {
    const size = checks.length / ROUNDS;
    return time(check, checks.slice(round * size, (round + 1) * size));
  }),
);
const gzipped = WASM_FILES.map((path) => gzipSync(readFileSync(new URL(path, import.meta.url)), { level: 9 }).length);
console.log(JSON.stringify({ rounds, gzipped }));
