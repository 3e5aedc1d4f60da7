import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";

import { Project, readmeBlock } from "./project.js";
import {
  drive,
  driveModel,
  insert,
  memo,
  notes,
  planViewers,
  repositoryFile,
  roadmapReaders,
  sharing,
  user,
} from "./support.js";

const project = new Project();
after(() => project.remove());

const installed = (path) => project.path(`node_modules/@stile/engine/${path}`);
const tsc = (...args) => project.run("tsc", "--strict", "--module", "nodenext", ...args);

/** Type-checks `model`, and a copy of it with each `[right, wrong]` replacement. */
function assertOnlyMistakesFail(folder, model, mistakes) {
  project.write(`${folder}/tsconfig.json`, readmeBlock("json"));
  project.write(`${folder}/model.ts`, model);
  for (const [name, [right, wrong]] of Object.entries(mistakes)) {
    project.write(`${folder}/${name}.ts`, model.replace(right, wrong));
  }

  const { stdout } = project.attempt("tsc", "--project", folder);
  const faulty = stdout.match(/^\S+?(?=\(|:)/gm);
  const expected = Object.keys(mistakes).map((name) => `${folder}/${name}.ts`);
  assert.deepEqual(new Set(faulty), new Set(expected), stdout);
}

test("the README's example type-checks, and prints what the README says", () => {
  project.write("example.ts", readmeBlock("ts"));
  tsc("--target", "es2022", "example.ts");
  assert.equal(project.run("node", "example.js"), readmeBlock("text"));
});

test("the types describe real answers, and refuse wrong calls", () => {
  using engine = drive();
  using shared = sharing();
  const staff = { subject_set: { namespace: "Group", object: "staff", relation: "" } };
  shared.apply([
    insert({ ...planViewers, ...staff, issuer: user("ines"), extra: { why: ["audit"] } }),
    insert({ ...planViewers, ...user("ana"), expires_at: "2020-01-01T00:00:00Z" }),
    insert({ ...planViewers, ...user("eve"), expires_at: "9000-01-01T00:00:00Z" }),
  ]);
  using conditional = notes();
  const context = { ip: "10.0.0.1", minutes: 3 };
  const answers = {
    Explanation: ["omar", "ana", "eve"].flatMap((name) => [
      engine.explain(`File:roadmap#read@User:${name}`),
      shared.explain(`Doc:plan#view@User:${name}`),
    ]),
    FullExplanation: ["omar", "ana"].map((name) => conditional.explainFully(`Note:memo#edit@User:${name}`, { context })),
    Audience: [conditional.listAudience(memo("readers"))],
    Diagram: [conditional.diagram()],
    Tree: [engine.expand(roadmapReaders, { maxDepth: 3 })],
    Subject: engine.listSubjects(roadmapReaders),
  };
  for (const name of ["any_group", "any_grant", "granted", "expired", "subject", "conditional", "values"]) {
    assert.match(JSON.stringify([answers.Explanation, answers.FullExplanation]), new RegExp(`"${name}"`));
  }
  const typed = Object.entries(answers).map(
    ([type, values]) => `(${JSON.stringify(values)}) satisfies stile.${type}[];`,
  );
  project.write(
    "types.ts",
    `import * as stile from "@stile/engine";
    import { PersonalEngine } from "@stile/engine/personal";
    ${typed.join("\n")}
    using engine = new stile.Engine({ namespaces: ["File"] }, { limits: { steps: 10 } });
    const set = { namespace: "File", object: "a", relation: "read" };
    // @ts-expect-error: no subject
    engine.check(set);
    // @ts-expect-error: two subjects
    engine.check({ ...set, subject_id: "ines", subject_set: set });
    // @ts-expect-error: no such action
    engine.apply([{ action: "upsert", relation_tuple: "File:a#read@ines" }]);
    const grant = { ...set, subject_id: "ines", expires_at: new Date(), extra: [{ a: null }] };
    engine.apply([{ action: "insert", relation_tuple: { ...grant, issuer: { subject_id: "a" } } }]);
    // @ts-expect-error: an issuer is a subject
    engine.apply([{ action: "insert", relation_tuple: { ...grant, issuer: "User:ines" } }]);
    // @ts-expect-error: seconds or milliseconds?
    engine.check(grant, { now: 1800000000 });
    engine.batchCheck([], { now: new Date() })[0]?.error?.code === "unnamed_groups";
    const context = { id: 1n, at: new Date(), key: new Uint8Array(1), tags: { a: [null] }, unset: undefined };
    const contextualTuples = ["File:a#read@ines", { ...grant, condition: { name: "office", context } }];
    engine.expand(set, { context, contextualTuples, maxDepth: 2 });
    // @ts-expect-error: a set has no JSON form
    engine.check(grant, { context: { tags: new Set() } });
    // @ts-expect-error: misspelt
    engine.check(grant, { contextual_tuples: [] });
    const detail = engine.batchCheck([])[0]?.error?.detail;
    if (detail?.kind === "missing_context") detail.parameters.join();
    const piece = engine.personalPiece({ subject_id: "ines", objects: [set], until: new Date() }, { context });
    new stile.PersonalEngine({ files: { "model.fga": "" } }, piece).check(set);
    // @ts-expect-error: the context is the piece's
    new PersonalEngine("", piece).check(set, { context });
    // @ts-expect-error: likewise
    new stile.PersonalEngine("", piece).check(set, { context });
    new stile.Engine({ files: { "model.fga": "" } }).setModel(Math.random() ? "" : { files: { "a.zed": "" } });
    // @ts-expect-error: no such code
    engine.batchCheck([])[0]?.error?.code === "denied";`,
  );
  tsc("--noEmit", "types.ts");

  const declarations = readdirSync(installed("dist"), { recursive: true }).filter((name) => name.endsWith(".d.ts"));
  for (const name of declarations) {
    const code = readFileSync(installed(`dist/${name}`), "utf8").replace(/\/\*\*.*?\*\//gs, "");
    assert.doesNotMatch(code, /[^"]\bany\b/, name);
  }
});

test("a program that handles every kind of `Reason` and of `Model` still compiles", () => {
  project.write(
    "exhaustive.ts",
    `import { Engine, type Model, type PersonalEngine, type QuestionOptions } from "@stile/engine";
    type Kind = ReturnType<Engine["explain"]>["claims"][number]["reasons"][number]["kind"];
    export const kinds: Record<Kind, 1> =
      { stored: 1, followed: 1, operand: 1, granted: 1, expired: 1, not_stored: 1, nothing_to_traverse: 1 };
    export const size = (model: Model) =>
      typeof model === "string" || model instanceof Uint8Array ? model.length : model.namespaces.length;
    export const created = (...[model]: ConstructorParameters<typeof Engine>) => size(model);
    export const replaced = (...[model]: Parameters<Engine["setModel"]>) => size(model);
    export class Logged extends Engine {
      override setModel(model: Model) { super.setModel(model); }
    }
    export const ask = (mine: PersonalEngine, options: QuestionOptions) =>
      mine.check({ namespace: "File", object: "a", relation: "read" }, options);`,
  );
  tsc("--noEmit", "exhaustive.ts");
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
  assertOnlyMistakesFail("models", driveModel, mistakes);
});

test("delegation and `orAnyGroup` type-check, and wrong uses of them do not", () => {
  const groups = 'orAnyGroup<SubjectSet<Group, "belong">>';
  assertOnlyMistakesFail("additions", repositoryFile("origin/drive/src/model.ts"), {
    unknownPermit: ['[], "isAdmin">', '[], "isAdmn">'],
    noPermit: ['[], "isAdmin">', "[]>"],
    noList: ['Delegated<(User | Group)[], "isAdmin">', 'Delegated<User, "isAdmin">'],
    noGroups: [groups, "orAnyGroup"],
    plainGroup: [groups, "orAnyGroup<Group>"],
    unknownSet: [groups, 'orAnyGroup<SubjectSet<Group, "blong">>'],
    noFunction: [`${groups}((ctx) => `, `${groups}(`],
  });
});

test("wildcards, conditions and `every` type-check, and wrong uses of them do not", () => {
  assertOnlyMistakesFail("conditions", repositoryFile("engine/tests/engine/model/conditions.opl"), {
    noParameters: ["condition<{ minutes: Int }>", "condition"],
    noTypeof: ["typeof office", "office"],
    unknownCondition: ["typeof office", "typeof ofice"],
    notACondition: ["typeof office", "Team"],
    notAClass: ["Anyone<User>", "Anyone<string>"],
    noContext: ["recent(ctx)", "recent()"],
    unknownPermit: ["it.permits.see", "it.permits.se"],
  });
});

test("the package exports only the engines and their error, to `require` too", () => {
  const names = project.run("node", "--print", 'Object.keys(require("@stile/engine")).join()');
  assert.equal(names.trim(), "Engine,PersonalEngine,StileError");
});

test("the whole engine's WASM is under 400 kB gzipped, and the personal entry's under 120 kB", () => {
  for (const [name, limit] of [["engine", 400_000], ["personal/personal", 120_000]]) {
    const { length } = gzipSync(readFileSync(installed(`dist/${name}.wasm`)), { level: 9 });
    assert.ok(length < limit, `${name}.wasm has ${length} bytes`);
  }
});
