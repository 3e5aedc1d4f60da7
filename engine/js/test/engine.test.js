import assert from "node:assert/strict";
import { test } from "node:test";

import { Engine } from "@stile/engine";

import { drive, driveModel, insert, refusal, remove, roadmapReaders, user } from "./support.js";

const paradox = `class Doc implements Namespace {
  related: { others: Doc[] }
  permits = { odd: (ctx) => !this.related.others.traverse((other) => other.permits.odd(ctx)) }
}`;

test("text and JSON ask the same question", () => {
  using engine = drive();
  assert.equal(engine.check("File:roadmap#read@User:omar"), true);
  assert.equal(engine.check({ ...roadmapReaders, ...user("omar") }), true);
  assert.equal(engine.check("File:roadmap#write@User:omar"), false);
  assert.equal(engine.check({ ...roadmapReaders, relation: "write", ...user("omar") }), false);
});

test("an id in JSON is never read as tuple text", () => {
  using engine = drive();
  assert.equal(engine.check("File:roadmap#read@Group:staff#members"), true);
  assert.equal(engine.check({ ...roadmapReaders, subject_id: "Group:staff#members" }), false);
  assert.equal(engine.check({ ...roadmapReaders, subject_id: "User:omar" }), false);
});

test("changes apply in array order", () => {
  using engine = drive();
  const [ana, bo] = ["File:roadmap#viewers@User:ana", "File:roadmap#viewers@User:bo"];
  engine.apply([insert(ana), remove(ana), remove(bo), insert(bo)]);
  assert.deepEqual(engine.batchCheck([ana, bo]), [{ allowed: false }, { allowed: true }]);
});

test("a refused change undoes its whole batch, and is named", () => {
  using engine = drive();
  const valid = [insert("File:roadmap#viewers@User:ana"), remove("Group:design#members@User:omar")];
  for (const [code, change] of [
    ["misfit", insert("Flie:roadmap#viewers@User:ana")],
    ["misfit", remove("Flie:roadmap#viewers@User:ana")],
    ["invalid_tuple", insert("File:roadmap")],
    ["invalid_argument", { action: "upsert", relation_tuple: "File:roadmap#viewers@User:ana" }],
  ]) {
    refusal(code, () => engine.apply([...valid, change]), /^entry 2: /);
    assert.deepEqual(engine.listSubjects(roadmapReaders), [user("ines"), user("omar")]);
  }
});

test("a bad line loads nothing, and is reported with its number", () => {
  using engine = drive();
  const text = "File:roadmap#viewers@User:ana\r\n\r\nFile:roadmap#viewers\r\n";
  const { diagnostics } = refusal("invalid_tuple", () => engine.load(text), /^line 3: /);
  assert.equal(diagnostics[0].line, 3);
  assert.equal(engine.check("File:roadmap#read@User:ana"), false);
});

test("a second load adds to the first", () => {
  using engine = drive();
  engine.load("File:roadmap#viewers@User:ana");
  assert.deepEqual(engine.listSubjects(roadmapReaders), [user("ana"), user("ines"), user("omar")]);
});

test("strict mode refuses a misfit, and lasts through a new model", () => {
  using engine = drive({ strict: true });
  engine.setModel(driveModel);
  const misfit = "File:roadmap#owners@Group:staff#members";
  refusal("misfit", () => engine.apply([insert(misfit)]), /it takes `User`/);
  refusal("misfit", () => engine.load(misfit), /^line 1: /);
});

test("a stored misfit stops counting in strict mode, and can still be deleted", () => {
  using engine = drive();
  const misfit = "File:roadmap#owners@Group:staff#members";
  const omarWrites = () => engine.check("File:roadmap#write@User:omar");
  engine.apply([insert(misfit)]);
  assert.equal(omarWrites(), true);

  engine.setModel(driveModel, { strict: true });
  assert.equal(omarWrites(), false);

  engine.apply([remove(misfit)]);
  engine.setModel(driveModel, { strict: false });
  assert.equal(omarWrites(), false);
});

test("legacy namespaces take any relation", () => {
  using engine = new Engine({ namespaces: ["chats", "teams"] });
  engine.load("chats:memes#member@teams:design#member\nteams:design#member@ines");
  assert.equal(engine.check("chats:memes#member@ines"), true);
  refusal("unknown_namespace", () => engine.check("files:memes#member@ines"));
});

test("a model that does not compile carries its diagnostics, and the old one stays", () => {
  using engine = drive();
  const model = "class User implements Namespace {\n  related: { boss: Usr[] }\n}";
  const [diagnostic] = refusal("invalid_model", () => engine.setModel(model)).diagnostics;
  const { line, column, message, help, rendered } = diagnostic;
  assert.deepEqual({ line, column }, { line: 2, column: 20 });
  assert.match(message, /`Usr`/);
  assert.match(help, /`User`/);
  assert.match(rendered, /boss: Usr\[\] \}\n.* \^\^\^/);
  assert.equal(engine.check("File:roadmap#read@User:omar"), true);
});

test("lints say where they start and end, and the diagram links nodes by position", () => {
  const engine = new Engine(`class Doc implements Namespace {
related: { banned: Doc[] }
permits = { view: (ctx) => !this.related.banned.includes(ctx.subject) } }`);
  assert.deepEqual(engine.warnings, []);
  const places = engine.lint().map(({ line, column, end }) => [line, column, end]);
  assert.deepEqual(places, [[3, 13, { line: 3, column: 17 }]]);

  const { nodes, links } = engine.diagram();
  const sentences = links.map(({ from, to, kind }) => `${nodes[from].name} ${kind} ${nodes[to].name}`);
  assert.deepEqual(sentences, ["banned holds Doc", "view negates banned"]);
});

test("warnings are those of the model in force", () => {
  const has = "this.related.r.includes(ctx.subject)";
  using engine = new Engine(`class A implements Namespace {
    related: { r: A[] }
    permits = { p: (ctx) => ${has} || ${has} && ${has} }
  }`);
  assert.match(engine.warnings[0].rendered, /^warning: .*&&/);
  engine.setModel(driveModel);
  assert.deepEqual(engine.warnings, []);
});

test("a byte-order mark, UTF-16 and CRLF read like clean text", () => {
  const marked = (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`;
  for (const save of [
    marked,
    (text) => Buffer.from(marked(text)),
    (text) => Buffer.from(marked(text), "utf16le"),
    (text) => Buffer.from(marked(text), "utf16le").swap16(),
  ]) {
    using engine = new Engine(save(driveModel));
    engine.load(save("File:roadmap#owners@User:inês\n"));
    assert.deepEqual(engine.listSubjects(roadmapReaders), [user("inês")]);
  }
  refusal("invalid_encoding", () => new Engine(Buffer.from("// inês", "latin1")), /line 1/);
});

test("a question without an answer throws, and in a batch fails alone", () => {
  using engine = new Engine(paradox);
  engine.load("Doc:a#others@Doc:a");
  refusal("negative_cycle", () => engine.check("Doc:a#odd@ines"));
  refusal("unknown_relation", () => engine.check("Doc:a#even@ines"));

  const results = engine.batchCheck(["Doc:a#odd@ines", null, "Doc:b#odd@ines"]);
  assert.deepEqual(
    results.map(({ allowed, error }) => [allowed, error?.code]),
    [
      [false, "negative_cycle"],
      [false, "invalid_argument"],
      [true, undefined],
    ],
  );
});

test("lists are sorted, and subjects can be narrowed to a namespace", () => {
  using engine = drive();
  engine.load("File:budget#viewers@User:omar\nFile:roadmap#viewers@guest");
  const files = engine.listObjects({ namespace: "File", relation: "read", ...user("omar") });
  assert.deepEqual(files, ["budget", "roadmap"]);

  const users = [user("ines"), user("omar")];
  assert.deepEqual(engine.listSubjects(roadmapReaders), [{ subject_id: "guest" }, ...users]);
  assert.deepEqual(engine.listSubjects({ ...roadmapReaders, subject_namespace: "User" }), users);
});

test("an expansion marks what it leaves out", () => {
  using engine = drive({ strict: true });
  const members = (object) => ({ namespace: "Group", object, relation: "members" });
  const node = (kind, subject, children, cut = null) => ({ kind, subject, children, cut });
  const [staff, design] = [{ subject_set: members("staff") }, { subject_set: members("design") }];

  assert.deepEqual(
    engine.expand(members("staff")),
    node("union", staff, [node("union", design, [node("leaf", user("omar"), [])])]),
  );
  assert.deepEqual(
    engine.expand(members("staff"), { maxDepth: 2 }),
    node("union", staff, [node("leaf", design, [], "depth")]),
  );
  assert.match(JSON.stringify(engine.expand(roadmapReaders, { maxNodes: 2 })), /"cut":"size"/);
});

test("an explanation is plain JSON whose tuples can be applied", () => {
  using engine = drive();
  const explanation = engine.explain("File:roadmap#read@User:omar");
  assert.deepEqual(explanation, JSON.parse(JSON.stringify(explanation)));
  assert.equal(explanation.allowed, true);
  assert.match(explanation.text, /✓ Group:design#members@User:omar/);

  using alone = new Engine(driveModel);
  const reasons = explanation.claims.flatMap((claim) => claim.reasons);
  alone.apply(reasons.filter((reason) => reason.tuple).map((reason) => insert(reason.tuple)));
  assert.deepEqual(alone.listSubjects(roadmapReaders), [user("omar")]);
});

test("a freed engine refuses every call, and leaves others alone", () => {
  using other = drive();
  const engine = drive();
  engine[Symbol.dispose]();
  engine.free();

  const question = "File:roadmap#read@User:omar";
  refusal("freed", () => engine.warnings);
  refusal("freed", () => engine.setModel(driveModel));
  refusal("freed", () => engine.apply([]));
  refusal("freed", () => engine.load(""));
  refusal("freed", () => engine.check(question));
  refusal("freed", () => engine.batchCheck([]));
  refusal("freed", () => engine.listObjects({ ...roadmapReaders, ...user("omar") }));
  refusal("freed", () => engine.listSubjects(roadmapReaders));
  refusal("freed", () => engine.expand(roadmapReaders));
  refusal("freed", () => engine.explain(question));
  assert.equal(other.check(question), true);
});
