import assert from "node:assert/strict";
import { test } from "node:test";

import { PersonalEngine } from "@stile/engine";

import { refusal, user } from "./support.js";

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
