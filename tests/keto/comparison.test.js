// Sends the same requests to Keto and to Stile. Whatever differs must be a row of the migration
// guide, and each row must still differ.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";

import * as grpc from "./grpc.js";
import { startPair } from "./pair.js";
import { randomClass } from "./random.js";
import { rest } from "./request.js";
import * as restChecks from "./rest-checks.js";
import * as restReads from "./rest-reads.js";
import * as restRoutes from "./rest-routes.js";
import * as restWrites from "./rest-writes.js";
import { SCENARIOS } from "./scenarios.js";
import { json, set, subjectText } from "./tuples.js";
import { TUPLES } from "./world.js";

const GUIDE = join(import.meta.dirname, "../../docs/developers/migrating-from-keto.md");
const skip = !process.env.KETO_BIN && "set KETO_BIN to a Keto v26.2.0 that was built with SQLite";
const SEEDS = Number(process.env.KETO_SEEDS ?? 12);
// So that Keto's cut-offs hide nothing else.
const DEEP = { limit: { max_read_depth: 100 } };

const suite = (...modules) => ({
  config: DEEP,
  tuples: TUPLES,
  requests: modules.flatMap(Object.values).flat(),
});
const SUITES = {
  rest: suite(restChecks, restReads, restWrites, restRoutes),
  grpc: suite(grpc),
  ...SCENARIOS,
};

test("the guide has a row for each difference that is expected, and for no other", () => {
  const section = readFileSync(GUIDE, "utf8").match(/^## Answers that differ$(.*?)^## /ms)[1];
  const rows = [...section.matchAll(/^\| \*\*(.+?)\*\*/gm)].map(([, title]) => title);
  const requests = Object.values(SUITES).flatMap((it) => it.requests);
  const expected = new Set(requests.map((it) => it.row).filter(Boolean));
  assert.deepEqual(rows.sort(), [...expected].sort());
});

for (const [name, { requests, ...setup }] of Object.entries(SUITES)) {
  test(`${name}: the answers are Keto's, but where the guide says`, { skip }, async (t) => {
    const ask = await startPair(t, setup);
    const faults = [];
    for (const request of requests) {
      const answers = await ask(request);
      const fault = findFault(request, answers);
      if (fault) faults.push({ fault, request: request.name, ...answers });
    }
    assert.equal(faults.length, 0, faults.map((it) => JSON.stringify(it)).join("\n"));
    t.diagnostic(`${requests.length} requests`);
  });
}

test("random models give the same checks and the same trees", { skip }, async (t) => {
  const classes = Array.from({ length: SEEDS }, (_, at) => randomClass(at + 1));
  const ask = await startPair(t, {
    model: ["class User implements Namespace {}", ...classes.map((it) => it.model)].join("\n"),
    tuples: classes.flatMap((it) => it.tuples),
    config: DEEP,
  });
  const verdicts = [];
  for (const { model, tuples, batches, expandable } of classes) {
    const world = `${model}\n${tuples.join("\n")}`;
    for (const batch of batches) {
      const body = { tuples: batch.map(json) };
      const { keto, stile } = await ask(rest("read", "POST", "/relation-tuples/batch/check", body));
      assert.deepEqual(stile, keto, `the checks of ${batch} differ in\n${world}`);
      verdicts.push(...stile.body.results.map((it) => it.error ?? it.allowed));
    }
    for (const root of expandable) {
      const path = `/relation-tuples/expand?${new URLSearchParams(set(root))}`;
      const { keto, stile } = await ask(rest("read", "GET", path));
      const [ours, theirs] = [stile, keto].map(({ body }) => new Set(edges(body)));
      assert.deepEqual(ours, theirs, `the tree of ${root} differs in\n${world}`);
    }
  }
  assert.deepEqual(new Set(verdicts), new Set([true, false]));
  t.diagnostic(`${verdicts.length} checks, ${verdicts.filter(Boolean).length} allowed`);
});

function findFault({ row, stile: pinned }, { keto, stile }) {
  if (!row) return !isDeepStrictEqual(stile, keto) && "a difference that the guide does not list";
  if (isDeepStrictEqual(stile, keto)) return `no longer differs as in the row "${row}"`;
  return !isDeepStrictEqual(stile, { ...stile, ...pinned }) && `not what the row "${row}" means`;
}

/** Keto shows what is in a set only the first time, so trees are compared by their edges. */
function edges({ tuple, children = [] }) {
  const edge = (child) => `${subjectText(tuple)} > ${subjectText(child.tuple)}`;
  return children.flatMap((child) => [edge(child), ...edges(child)]);
}
