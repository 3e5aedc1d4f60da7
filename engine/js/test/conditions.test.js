import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";

import { Engine } from "@stile/engine";

import { insert, memo, notes, office, refusal, remove, user } from "./support.js";

const omarEdits = { ...memo("edit"), ...user("omar") };
const inOffice = { context: { ip: "10.1.2.3", minutes: 3 } };
const atHome = { context: { ip: "192.0.2.1", minutes: 3 } };

/** Whether each kind of question says that `name` edits the memo. */
function everyQuestion(engine, name) {
  const tuple = { ...memo("edit"), ...user(name) };
  const names = (found) => JSON.stringify(found).includes(`"${name}"`);
  return [
    (options) => engine.check(tuple, options),
    (options) => engine.explainFully(tuple, options).allowed,
    (options) => engine.listObjects(tuple, options).includes("memo"),
    (options) => names(engine.listSubjects(memo("edit"), options)),
    (options) => names(engine.listAudience(memo("edit"), options)),
    (options) => names(engine.expand(memo("editors"), options)),
    (options) => {
      const [{ allowed, error }] = engine.batchCheck([tuple], options);
      if (error) throw error;
      return allowed;
    },
  ];
}

test("every question reads the context, and names what it lacks", () => {
  using engine = notes();
  for (const ask of everyQuestion(engine, "omar")) {
    assert.equal(ask(inOffice), true);
    assert.equal(ask(atHome), false);
    // The grant's own value wins.
    assert.equal(ask({ context: { ...atHome.context, range: "0.0.0.0/0" } }), false);

    const missing = refusal("invalid_argument", () => ask({ context: { minutes: 3, ip: undefined } }), /`ip`/);
    assert.deepEqual(missing.detail, { kind: "missing_context", condition: "office", parameters: ["ip"] });
    const failed = refusal("invalid_argument", () => ask({ context: { minutes: 3, ip: "near" } }), /IP address/);
    assert.deepEqual(failed.detail, { kind: "condition_failed", condition: "office" });
    for (const misspelt of [{ contex: {} }, { contextual_tuples: [] }]) {
      refusal("invalid_argument", () => ask({ ...inOffice, ...misspelt }), /takes only/);
    }
  }
  assert.equal(engine.check("Note:memo#read@User:ines"), true);
});

test("contextual tuples count for one call, and must fit the model", () => {
  using engine = notes();
  const team = { subject_set: { namespace: "Team", object: "web", relation: "members" } };
  const contextualTuples = ["Team:web#members@User:zoe", { ...memo("editors"), ...team, condition: office }];
  for (const ask of everyQuestion(engine, "zoe")) {
    assert.equal(ask({ ...inOffice, contextualTuples }), true);
    assert.equal(ask({ ...atHome, contextualTuples }), false);
    assert.equal(ask(inOffice), false);
    const misfit = refusal("misfit", () => ask({ contextualTuples: ["Note:memo#labels@User:zoe"] }));
    assert.deepEqual(misfit.detail, { kind: "contextual_tuple", tuple: "Note:memo#labels@User:zoe" });
  }

  const assuming = (...tuples) => () => engine.check(omarEdits, { ...inOffice, contextualTuples: tuples });
  const zoe = { ...memo("editors"), ...user("zoe") };
  refusal("invalid_argument", assuming(zoe, { ...zoe, conditon: office }), /^contextual tuple 1: /);
  refusal("invalid_argument", assuming({ ...zoe, subject_set: { ...zoe.subject_set, note: 1 } }), /subject_set\.note/);
  refusal("invalid_tuple", assuming("Note:memo#editors@User:zoe[office]"), /^contextual tuple 0: /);
  assert.equal(assuming(...Array(256).fill(zoe))(), true);
  refusal("over_limit", assuming(...Array(257).fill(zoe)));
  for (const call of ["check", "explain", "explainFully", "listObjects", "listSubjects", "listAudience", "expand"]) {
    refusal("invalid_argument", () => engine[call]({ ...omarEdits, contextual_tuples: [zoe] }), /in the options/);
  }
});

test("a condition is a term of its grant, and one that does not fit is refused", () => {
  using engine = notes();
  const omar = { ...memo("editors"), ...user("omar") };
  for (const [code, terms, message] of [
    ["misfit", { condition: { name: "ofice" } }, /did you mean `office`/],
    ["misfit", { condition: { name: "" } }, /no condition/],
    ["misfit", { condition: { name: "office", context: { rnge: "" } } }, /did you mean `range`/],
    ["invalid_argument", { condition: { name: "office", contex: {} } }, /takes only name, context/],
    ["invalid_argument", { condition: "office" }, /`condition`/],
    ["invalid_argument", { subject_set: { ...omar.subject_set, note: 1 } }, /subject_set\.note/],
    ["over_limit", { condition: { name: "office", context: { range: "é".repeat(2048) } } }, /extraBytes/],
  ]) {
    refusal(code, () => engine.apply([insert({ ...omar, ...terms })]), message);
  }
  assert.equal(engine.check(omarEdits, atHome), false);
  engine.apply([insert(omar)]);
  assert.equal(engine.check(omarEdits, atHome), true);

  const anyone = { ...memo("editors"), ...user("*") };
  refusal("misfit", () => engine.apply([insert(anyone)]));
  engine.apply([remove(omar), insert({ ...anyone, condition: office }), remove(anyone)]);
  assert.equal(engine.check(omarEdits, inOffice), false);
});

test("an explanation shows what each condition saw, and its grants can be written back unchanged", () => {
  using engine = notes();
  const reasons = (tuple, options) => engine.explainFully(tuple, options).claims.flatMap((claim) => claim.reasons);
  const evaluations = reasons(omarEdits, inOffice).flatMap((reason) => reason.condition ?? []);
  assert.deepEqual(Object.fromEntries(evaluations.map(({ name, values, holds }) => [name, [values, holds]])), {
    office: [{ ip: "10.1.2.3", range: "10.0.0.0/8" }, true],
    recent: [{ minutes: 3 }, true],
  });

  const grantsIn = (found) => found.flatMap(({ tuple, terms }) => (terms ? { ...tuple, ...terms } : []));
  const ana = { ...memo("editors"), ...user("ana"), condition: office, expires_at: "2020-01-01T00:00:00.000Z" };
  const zoe = { ...memo("editors"), ...user("zoe"), condition: office };
  engine.apply([insert(ana)]);
  assert.deepEqual(grantsIn(reasons(omarEdits, atHome)), [{ ...memo("editors"), ...user("omar"), condition: office }]);
  assert.deepEqual(grantsIn(reasons(ana)), [ana]);
  assert.deepEqual(grantsIn(reasons(zoe, { ...inOffice, contextualTuples: [zoe] })), [zoe]);
});

test("a stored and a contextual grant of one tuple are each shown with their own context", () => {
  using engine = notes();
  const omar = { ...memo("editors"), ...user("omar") };
  const shown = (own, context) => {
    const contextualTuples = [{ ...omar, condition: { name: "office", context: own } }];
    const { claims } = engine.explainFully({ ...omarEdits, relation: "editors" }, { context, contextualTuples });
    const reasons = claims.flatMap((claim) => claim.reasons).filter(({ kind }) => kind === "conditional");
    return reasons.map(({ terms, condition }) => [condition.values.range, terms.condition.context]).sort();
  };
  const stored = [office.context.range, office.context];
  const home = { range: "192.0.2.0/24" };
  assert.deepEqual(shown(home, { ip: "192.0.2.1" }), [[home.range, home]]);
  assert.deepEqual(shown(home, { ip: "10.0.0.1" }), [stored]);
  assert.deepEqual(shown(home, { ip: "203.0.113.1" }), [stored, [home.range, home]]);
  // A grant with no values of its own sees the question's.
  assert.deepEqual(shown({}, { ...home, ip: "10.0.0.1" }), [stored]);
  assert.deepEqual(shown({}, { ...home, ip: "192.0.2.1" }), [[home.range, undefined]]);

  const expired = [office.context, home].map((context) => ({ name: "office", context }));
  const [first, second] = expired.map((condition) => ({ ...omar, condition, expires_at: "2020-01-01T00:00:00Z" }));
  engine.apply([insert(first)]);
  const { claims } = engine.explainFully(omar, { contextualTuples: [second] });
  const conditions = claims.flatMap((claim) => claim.reasons).flatMap(({ terms }) => terms?.condition ?? []);
  assert.deepEqual(new Set(conditions), new Set(expired));
});

test("`explain` gives only the kinds of reason in its type, and names the call that has the others", () => {
  using engine = notes();
  const inesReads = "Note:memo#read@User:ines";
  assert.deepEqual(engine.explain(inesReads), engine.explainFully(inesReads));
  refusal("invalid_argument", () => engine.explain("Note:memo#editors@User:omar", inOffice), /`conditional`.*`explainFully`/);
  using permit = withCondition("open: boolean", "open");
  refusal("invalid_argument", () => permit.explain("Doc:a#open@ines", { context: { open: true } }), /`condition`/);

  using teams = new Engine({ files: { "a.zed": "definition team {\n relation member: team#member\n}" } });
  const itself = "team:a#member@team:a#member";
  assert.equal(teams.explainFully(itself).claims[0].reasons[0].kind, "itself");
  refusal("invalid_argument", () => teams.explain(itself), /`itself`/);
  using opl = new Engine('class team implements Namespace { related: { member: SubjectSet<team, "member">[] } }');
  assert.equal(opl.explain(itself).allowed, false);
});

/** An engine in which `Doc:a#open` holds if the condition does. */
function withCondition(parameters, expression) {
  return new Engine(`
    const c = condition<{ ${parameters} }>(\`${expression}\`)
    class Doc implements Namespace { permits = { open: (ctx) => c(ctx) } }`);
}

test("a context takes BigInts, dates and bytes, and keeps them exact", () => {
  using engine = withCondition(
    "id: Int; top: Uint; at: Timestamp; key: Bytes; any: unknown",
    `id == 9007199254740993 && top == 18446744073709551615u && at == timestamp("2030-01-31T12:00:00.5Z") &&
      key == b"hi" && any["__proto__"] == [1.5, null, 1e21]`,
  );
  const any = JSON.parse('{"__proto__": [1.5, null, 1e21]}');
  const context = { id: 2n ** 53n + 1n, top: 2n ** 64n - 1n, at: new Date("2030-01-31T12:00:00.5Z"), key: Buffer.from("hi"), any };
  const { allowed, claims } = engine.explainFully("Doc:a#open@ines", { context });
  assert.equal(allowed, true);
  const [{ values }] = claims.flatMap((claim) => claim.reasons).flatMap((reason) => reason.condition ?? []);
  assert.deepEqual(values, { ...context, at: "2030-01-31T12:00:00.500Z", key: "aGk=" });
  assert.equal(engine.check("Doc:a#open@ines", { context: { ...context, id: 2n ** 53n } }), false);
});

test("a number that may have been rounded is no integer", () => {
  for (const type of ["Int", "Uint"]) {
    using engine = withCondition(`id: ${type}`, "string(id) != '9007199254740993'");
    const asking = (id) => () => engine.check("Doc:a#open@ines", { context: { id } });
    assert.equal(asking(2 ** 53 - 1)(), true);
    assert.equal(asking(2n ** 53n)(), true);
    for (const id of [2 ** 53, -(2 ** 53), 2 ** 60]) {
      assert.equal(refusal("invalid_argument", asking(id)).detail.kind, "condition_failed");
    }
  }
});

test("a double reaches its condition with every bit", () => {
  using engine = withCondition("amount: number", "amount <= 12.1");
  const answers = [12.1, 11 * 1.1].map((amount) => engine.check("Doc:a#open@ines", { context: { amount } }));
  assert.deepEqual(answers, [true, false]);
});

test("only plain objects are read, since others would lose their getters and what they inherit", () => {
  using engine = notes();
  class Office {
    get range() {
      return "10.0.0.0/8";
    }
  }
  const bare = (fields) => Object.assign(Object.create(null), fields);
  const granting = (context) => () =>
    engine.apply([insert({ ...memo("editors"), ...user("omar"), condition: { name: "office", context } })]);
  for (const value of [new Office(), Object.create(office.context), Object.create(bare(office.context))]) {
    refusal("invalid_argument", granting(value), /`condition\.context` must be a plain object/);
    refusal("invalid_argument", () => engine.check(omarEdits, { context: value }), /a plain object/);
    refusal("invalid_argument", () => engine.check(omarEdits, { context: { nested: [value] } }), /a plain object/);
    const files = Object.assign(value, { "user.ts": "class User implements Namespace {}" });
    refusal("invalid_argument", () => engine.setModel({ files }), /a plain object/);
  }
  for (const value of [bare(office.context), runInNewContext('({ range: "10.0.0.0/8" })')]) {
    granting(value)();
    assert.equal(engine.check(omarEdits, { context: { ...atHome.context, range: "0.0.0.0/0" } }), false);
  }
});

test("a value with no JSON form is refused by its path", () => {
  using engine = withCondition("banned: unknown", "banned != 'x'");
  const asking = (context) => () => engine.check("Doc:a#open@ines", { context });
  for (const value of [NaN, Infinity, undefined, () => 1, Symbol(), new Set("x"), new Map(), new Date(NaN), 2n ** 64n]) {
    refusal("invalid_argument", asking({ banned: { list: [0, value] } }), /^`context\.banned\.list\[1\]` must be/);
  }
  for (const context of ["{}", [], new Map(), 1]) refusal("invalid_argument", asking(context), /^`context` must be/);
  refusal("invalid_encoding", asking({ banned: "\ud800" }));

  const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
  assert.equal(asking({ banned: nested(31) })(), true);
  refusal("over_limit", asking({ banned: nested(32) }));
  const cycle = {};
  cycle.banned = cycle;
  refusal("over_limit", asking(cycle), /contains itself/);
  const doubled = (depth) => (depth === 0 ? "x".repeat(10_000) : Array(2).fill(doubled(depth - 1)));
  refusal("over_limit", asking({ banned: doubled(30) }), /textBytes/);
});
