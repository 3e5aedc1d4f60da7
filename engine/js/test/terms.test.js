import assert from "node:assert/strict";
import { test } from "node:test";

import { insert, planViewers, refusal, remove, sharing, user } from "./support.js";

const END = "2030-01-31T12:00:00.000Z";
const question = { ...planViewers, relation: "view", ...user("omar") };
const grant = (terms) => ({ ...planViewers, ...user("omar"), ...terms });
const by = (name) => grant({ issuer: user(name) });

test("every question judges an expiry by its `now`", () => {
  using engine = sharing();
  engine.apply([insert(grant({ expires_at: "2030-01-31T13:00:00.0009+01:00" }))]);
  const answers = (now) => [
    engine.check(question, { now }),
    engine.batchCheck([question], { now })[0].allowed,
    engine.explain(question, { now }).allowed,
    engine.listObjects(question, { now }).length === 1,
    engine.listSubjects(planViewers, { now }).length === 1,
    engine.expand(planViewers, { now }).children.length === 1,
  ];
  assert.deepEqual(answers(new Date(Date.parse(END) - 1)), Array(6).fill(true));
  assert.deepEqual(answers(END), Array(6).fill(false));
});

test("without a `now`, the clock decides", () => {
  using engine = sharing();
  engine.apply([insert(grant({ expires_at: new Date(Date.now() + 3_600_000) }))]);
  assert.equal(engine.check(question), true);
  engine.apply([insert(grant({ expires_at: new Date(Date.now() - 3_600_000) }))]);
  assert.equal(engine.check(question), false);
});

test("a delete removes its issuer's grant, or with no issuer, every grant", () => {
  using engine = sharing();
  const after = (...changes) => (engine.apply(changes), engine.check(question));
  assert.equal(after(insert(by("ines")), insert(by("zoe")), remove(by("ines"))), true);
  assert.equal(after(remove("Doc:plan#owners@User:zoe")), false);
  assert.equal(after(insert(by("ines"))), true);
  assert.equal(after(remove(grant())), false);
});

test("an explanation gives terms back as they were written", () => {
  using engine = sharing();
  const terms = { issuer: user("ines"), expires_at: END, extra: { note: "a\0b", ids: [1, null] } };
  engine.apply([insert(grant(terms))]);
  const reasons = engine.explain(question, { now: END }).claims.flatMap((claim) => claim.reasons);
  assert.deepEqual(reasons.find(({ kind }) => kind === "expired").terms, terms);
});

test("a malformed term is refused by name, and nothing is written", () => {
  using engine = sharing({ limits: { extraBytes: 10 } });
  const times = ["", "2030-01-31", "2030-01-31T12:00:00", "2030-02-30T12:00:00Z", 1, new Date(NaN)];
  const cases = [
    ...times.map((expires_at) => ["invalid_argument", { expires_at }, /`expires_at`/]),
    ["invalid_argument", { expiresAt: END }, /takes only .*expires_at/],
    ["invalid_argument", { issuer: "User:ines" }, /`issuer`/],
    ["invalid_argument", { issuer: {} }, /`issuer.subject_id`/],
    ["invalid_encoding", { issuer: { subject_id: "User\0ines\0" } }, /`issuer.subject_id`/],
    ["over_limit", { issuer: { subject_id: "é".repeat(513) } }, /`issuer.subject_id`/],
    ["misfit", { issuer: { subject_set: { ...planViewers, namespace: "Usr" } } }, /`Usr`/],
    ["invalid_argument", { extra: () => 1 }, /`extra`/],
    ["over_limit", { extra: "ééééé" }, /`extraBytes`/],
  ];
  for (const [code, terms, message] of cases) {
    refusal(code, () => engine.apply([insert(grant()), insert(grant(terms))]), message);
  }
  refusal("invalid_argument", () => engine.apply([{ ...insert(grant()), expires_at: END }]));
  refusal("invalid_argument", () => engine.check(question, { now: Date.now() }), /`now`/);
  assert.equal(engine.check(question), false);
});

test("an answer that hangs on groups that no tuple names is an error of its own", () => {
  using engine = sharing();
  engine.load("Doc:plan#banned@User:omar");
  refusal("unnamed_groups", () => engine.check({ ...question, relation: "enter" }));
});

test("inside a subject or an issuer, a restriction is refused and any other field is warned of", () => {
  const warnings = [];
  using engine = sharing({ onWarning: (message) => warnings.push(message) });
  const omar = (fields) => ({ subject_set: { ...user("omar").subject_set, ...fields } });
  for (const [terms, path] of [
    [omar({ expires_at: END }), /`subject_set.expires_at`/],
    [{ issuer: { ...user("ines"), ttl: 60 } }, /`issuer.ttl`/],
    [{ issuer: omar({ condition: {} }) }, /`issuer.subject_set.condition`/],
  ]) {
    refusal("invalid_argument", () => engine.apply([insert(grant(terms))]), path);
  }
  assert.equal(engine.check(question), false);

  engine.apply([insert(grant(omar({ label: "Omar", ttl: undefined })))]);
  engine.apply([insert(grant())]);
  engine.apply([insert({ ...planViewers, subject_id: "User:zoe" })]);
  assert.equal(engine.check(question), true);
  assert.equal(warnings.length, 2);
  assert.equal(warnings[0], "`subject_set.label` was ignored");
  assert.match(warnings[1], /`User:zoe` is a plain id/);
});

test("text with a term after its subject is not written, though such an id can be asked about", () => {
  using engine = sharing();
  for (const rest of [` expires ${END}`, `[expiration:${END}]`, "[caveat]", "#...", " // spam"]) {
    const ban = `Doc:plan#banned@User:omar${rest}`;
    refusal("invalid_tuple", () => engine.load(ban));
    refusal("invalid_tuple", () => engine.apply([insert(ban)]));
    refusal("invalid_tuple", () => engine.apply([remove(ban)]));
  }
  engine.apply([insert({ ...planViewers, ...user("helper[bot]") })]);
  assert.equal(engine.check("Doc:plan#view@User:helper[bot]"), true);
});
