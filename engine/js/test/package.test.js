import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";

import { Project, readmeBlock } from "./project.js";
import { drive, driveModel, roadmapReaders } from "./support.js";

const project = new Project();
after(() => project.remove());

const installed = (path) => project.path(`node_modules/@stile/engine/${path}`);
const tsc = (...args) => project.run("tsc", "--strict", "--module", "nodenext", ...args);

test("the README's example type-checks, and prints what the README says", () => {
  project.write("example.ts", readmeBlock("ts"));
  tsc("--target", "es2022", "example.ts");
  assert.equal(project.run("node", "example.js"), readmeBlock("text"));
});

test("the types describe real answers, and refuse wrong calls", () => {
  using engine = drive();
  const answers = {
    Explanation: ["omar", "ana"].map((name) => engine.explain(`File:roadmap#read@User:${name}`)),
    Tree: [engine.expand(roadmapReaders, { maxDepth: 3 })],
    Subject: engine.listSubjects(roadmapReaders),
  };
  const typed = Object.entries(answers).map(
    ([type, values]) => `(${JSON.stringify(values)}) satisfies stile.${type}[];`,
  );
  project.write(
    "types.ts",
    `import * as stile from "@stile/engine";
    ${typed.join("\n")}
    using engine = new stile.Engine({ namespaces: ["File"] }, { limits: { steps: 10 } });
    const set = { namespace: "File", object: "a", relation: "read" };
    // @ts-expect-error: no subject
    engine.check(set);
    // @ts-expect-error: two subjects
    engine.check({ ...set, subject_id: "ines", subject_set: set });
    // @ts-expect-error: no such action
    engine.apply([{ action: "upsert", relation_tuple: "File:a#read@ines" }]);
    // @ts-expect-error: no such code
    engine.batchCheck([])[0]?.error?.code === "denied";`,
  );
  tsc("--noEmit", "types.ts");

  const declarations = readdirSync(installed("dist")).filter((name) => name.endsWith(".d.ts"));
  for (const name of declarations) {
    const code = readFileSync(installed(`dist/${name}`), "utf8").replace(/\/\*\*.*?\*\//gs, "");
    assert.doesNotMatch(code, /[^"]\bany\b/, name);
  }
});

test("a model type-checks against the OPL declarations, and a wrong one does not", () => {
  const mistakes = {
    relation: ["this.related.viewers", "this.related.veiwers"],
    permit: ["parent.permits.read", "parent.permits.raed"],
    set: ['SubjectSet<Group, "members">)[]', 'SubjectSet<Group, "owners">)[]'],
    subject: ["ctx.subject", "ctx.user"],
    type: ["owners: User[]", "owners: string[]"],
    traversal: ["parents: Folder[]", "parents: (Folder | Group)[]"],
  };
  project.write("models/tsconfig.json", readmeBlock("json"));
  project.write("models/drive.ts", driveModel);
  for (const [name, [right, wrong]] of Object.entries(mistakes)) {
    project.write(`models/${name}.ts`, driveModel.replace(right, wrong));
  }

  const { stdout } = project.attempt("tsc", "--project", "models");
  const faulty = stdout.match(/^\S+?(?=\(|:)/gm);
  const expected = Object.keys(mistakes).map((name) => `models/${name}.ts`);
  assert.deepEqual(new Set(faulty), new Set(expected), stdout);
});

test("the package exports only the engine and its error, to `require` too", () => {
  const names = project.run("node", "--print", 'Object.keys(require("@stile/engine")).join()');
  assert.equal(names.trim(), "Engine,StileError");
});

test("the WASM is at most 200 KB gzipped", () => {
  const { length } = gzipSync(readFileSync(installed("dist/engine.wasm")), { level: 9 });
  assert.ok(length <= 200_000, `${length} bytes`);
});
