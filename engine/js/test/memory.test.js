// Runs with WASM's memory capped, so that a leak or a runaway shows as running out of it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";

const PAGES_IN_16_MIB = 256;
setFlagsFromString(`--wasm-max-mem-pages=${PAGES_IN_16_MIB}`);
const { drive, refusal } = await import("./support.js");

const files = (batch) =>
  Array.from({ length: 1000 }, (_, n) => `File:${batch}-${n}-${"a".repeat(1000)}#owners@ines`);

test("freed engines and refused calls leave nothing behind", () => {
  for (let round = 0; round < 40; round += 1) {
    using engine = drive();
    const text = files(round).join("\n");
    refusal("invalid_tuple", () => engine.load(`${text}\nnonsense`));
    engine.load(text);
    const owned = engine.listObjects({ namespace: "File", relation: "read", subject_id: "ines" });
    assert.equal(owned.length, 1000);
  }
});

test("an engine that runs out of memory says so and never answers again, but others do", () => {
  using bystander = drive();
  using engine = drive();
  refusal("internal", () => {
    for (let batch = 0; batch < 40; batch += 1) engine.load(files(batch).join("\n"));
  });
  refusal("freed", () => engine.check("File:roadmap#read@User:omar"));
  assert.equal(bystander.check("File:roadmap#read@User:omar"), true);
});
