import assert from "node:assert/strict";
import { test } from "node:test";

import { Engine, PersonalEngine } from "@stile/engine";
import { PersonalEngine as SmallPersonalEngine } from "@stile/engine/personal";

import { memo, notes, notesModel, refusal, user } from "./support.js";

const MODEL = `
  class User implements Namespace {}
  class Doc implements Namespace {
    related: { parent: Doc[]; viewers: User[]; banned: User[] }
    permits = {
      view: (ctx) =>
        !this.related.banned.includes(ctx.subject) &&
        (this.related.viewers.includes(ctx.subject) ||
          this.related.parent.traverse((folder) => folder.permits.view(ctx))),
      unbanned: (ctx) => !this.related.banned.includes(ctx.subject),
    }
  }`;

const ines = user("ines");
const doc = (object, relation = "view") => ({ namespace: "Doc", object, relation });
const inside = (folder) => ["parent", { subject_set: doc(folder, "") }];
const docs = (ids, tuples, settled = []) => ({ namespace: "Doc", tuples, settled, ids });

/** Ines may view `plans` by a folder that the piece does not name. */
const piece = (objects = []) => ({
  until: Date.parse("2100-01-01T00:00:00Z"),
  contents: {
    subject: ines,
    strict: true,
    groups: [],
    objects: [docs(["plans"], [], [["parent", "view", ines]]), ...objects],
  },
});

test("a piece's tuples are evaluated, on top of its settled answers", () => {
  const objects = [docs(["a", "b"], [inside("plans")]), docs(["c"], [inside("plans"), ["banned", ines]])];
  using engine = new PersonalEngine(MODEL, piece([...objects, docs(["d"], [])]));
  const answers = ["plans", "a", "b", "c", "d"].map((id) => engine.check(doc(id)));
  assert.deepEqual(answers, [true, true, true, false, false]);
});

test("what a piece lacks is not read as absent, and an expired piece lacks everything", () => {
  using engine = new PersonalEngine(MODEL, piece([docs(["a"], [inside("missing")])]));
  assert.equal(engine.check(doc("a")), undefined);
  assert.equal(engine.check(doc("a", "unbanned")), true);
  assert.equal(engine.check(doc("missing", "unbanned")), undefined);
  assert.equal(engine.check(doc("plans"), { now: "2099-12-31T23:59:59.999Z" }), true);
  assert.equal(engine.check(doc("plans"), { now: "2100-01-01T00:00:00Z" }), undefined);
});

test("a faulty piece or question is refused", () => {
  const making = (value, options) => () => new PersonalEngine(MODEL, value, options);
  const unknown = piece([{ ...docs(["a"], []), withheld: ["banned"] }]);
  for (const faulty of [undefined, "{}", {}, { ...piece(), until: "soon" }, piece([{}]), unknown]) {
    refusal("invalid_argument", making(faulty));
  }
  refusal("invalid_encoding", making(piece([docs(["\ud800"], [])])));
  refusal("over_limit", making(piece(), { limits: { textBytes: 10 } }));
  refusal("invalid_argument", making(piece(), { strict: false }));
  refusal("invalid_model", () => new PersonalEngine("class", piece()));

  const engine = new PersonalEngine(MODEL, piece());
  refusal("unknown_relation", () => engine.check(doc("plans", "veiw")));
  engine.free();
  refusal("freed", () => engine.check(doc("plans")));
});

test("a piece is built for one context, and has its results but not its values", () => {
  using engine = notes();
  const until = "2100-01-01T00:00:00Z";
  for (const Class of [PersonalEngine, SmallPersonalEngine]) {
    const answers = (name, options) => {
      const json = JSON.stringify(engine.personalPiece({ ...user(name), objects: [memo()], until }, options));
      assert.doesNotMatch(json, /10\.|internal/);
      using mine = new Class(notesModel, JSON.parse(json));
      refusal("invalid_argument", () => mine.check(memo("edit"), { context: {} }), /takes only now/);
      return ["edit", "read"].map((permit) => mine.check(memo(permit)));
    };
    assert.deepEqual(answers("omar", { context: { ip: "10.0.0.1", minutes: 3 } }), [true, false]);
    assert.deepEqual(answers("omar", { context: { ip: "10.0.0.1", minutes: 30 } }), [false, false]);
    assert.deepEqual(answers("omar", { context: { ip: "192.0.2.1", minutes: 3 } }), [false, false]);
    assert.deepEqual(answers("omar", { context: { ip: "10.0.0.1" } }), [undefined, false]);
    const contextualTuples = ["Note:memo#editors@User:ines"];
    assert.deepEqual(answers("ines", { context: { ip: "::1", minutes: 3 }, contextualTuples }), [true, true]);
  }
  refusal("invalid_argument", () => engine.personalPiece({ ...ines, objects: [memo()] }), /`until`/);
});

test("the small entry refuses a model in another language, which the whole one reads", () => {
  const schema = "definition user {}\ndefinition doc {\n relation view: user\n}";
  const files = { "schema.zed": schema };
  using engine = new Engine({ files });
  engine.load("doc:a#view@user:ines");
  const set = { namespace: "doc", object: "a", relation: "view" };
  const subject_set = { namespace: "user", object: "ines", relation: "" };
  const built = engine.personalPiece({ subject_set, objects: [set], until: "2100-01-01T00:00:00Z" });
  using whole = new PersonalEngine({ files }, built);
  assert.equal(whole.check(set), true);

  for (const model of [schema, { files }, { files: { ...files, "model.ts": MODEL } }]) {
    refusal("invalid_model", () => new SmallPersonalEngine(model, built), /reads only classes in OPL/);
  }
  const { diagnostics } = refusal("invalid_model", () => new SmallPersonalEngine(MODEL.replace("Doc[]", "Dok[]"), piece()));
  assert.match(diagnostics[0].rendered, /^error: 4:\d+: .*Dok.*\n {2}= help: did you mean/);
});
