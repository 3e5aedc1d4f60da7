import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";

import { Engine, StileError } from "@stile/engine";

import { drive, driveModel, insert, refusal, roadmapReaders, user } from "./support.js";

const omarReads = { ...roadmapReaders, ...user("omar") };
const viewer = (id) => ({ ...roadmapReaders, relation: "viewers", subject_id: id });

/** Every place where a caller has to give a string. */
function idPlaces(engine) {
  const inSet = (part) => (id) => ({ subject_set: { ...user("omar").subject_set, [part]: id } });
  const parts = ["namespace", "object", "relation"];
  const tuples = [
    (id) => id,
    viewer,
    ...parts.map((part) => (id) => ({ ...omarReads, [part]: id })),
    ...parts.map((part) => (id) => ({ ...roadmapReaders, ...inSet(part)(id) })),
  ];
  return [
    ...tuples.map((tuple) => (id) => engine.check(tuple(id))),
    ...tuples.map((tuple) => (id) => engine.explain(tuple(id))),
    ...tuples.map((tuple) => (id) => engine.apply([insert(tuple(id))])),
    ...parts.map((part) => (id) => engine.listSubjects({ ...roadmapReaders, [part]: id })),
    ...parts.map((part) => (id) => engine.expand({ ...roadmapReaders, [part]: id })),
    (id) => engine.listObjects(viewer(id)),
    (id) => engine.listObjects({ ...omarReads, relation: id }),
    (id) => engine.setModel({ namespaces: [id] }),
  ];
}

/** Every argument that a caller has to give. */
function argumentPlaces(engine) {
  const reads = ["check", "batchCheck", "listObjects", "listSubjects", "expand", "explain", "explainFully"];
  const methods = ["setModel", "apply", "load", ...reads];
  return [(model) => new Engine(model), ...methods.map((name) => (value) => engine[name](value))];
}

function assertUnchanged(engine) {
  assert.deepEqual(engine.listSubjects(roadmapReaders), [user("ines"), user("omar")]);
}

function revokedProxy() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

test("a value of the wrong type is refused wherever it is given", () => {
  using engine = drive();
  const values = [undefined, null, 0, NaN, 1n, true, Symbol(), {}, () => "omar", Object("omar")];
  for (const place of [...idPlaces(engine), ...argumentPlaces(engine)]) {
    for (const value of [...values, new Uint16Array(1), revokedProxy()]) {
      refusal("invalid_argument", () => place(value));
    }
  }
  refusal("invalid_argument", () => engine.apply(new Array(1)), /^entry 0: /);
  refusal("invalid_argument", () => engine.check({ ...omarReads, subject_id: "omar" }), /one of/);
  assertUnchanged(engine);
});

test("a mistaken option is refused, not ignored", () => {
  using engine = drive();
  for (const options of [null, true, { stict: true }, { strict: "true" }, { strict: null }]) {
    refusal("invalid_argument", () => new Engine(driveModel, options));
    refusal("invalid_argument", () => engine.setModel(driveModel, options));
  }
  for (const count of [0, -1, 1.5, NaN, Infinity, 2 ** 32, "5"]) {
    refusal("invalid_argument", () => new Engine(driveModel, { limits: { steps: count } }));
    refusal("invalid_argument", () => engine.expand(roadmapReaders, { maxDepth: count }));
  }
});

test("a lone surrogate never becomes the replacement character", () => {
  using engine = drive();
  for (const place of [
    ...idPlaces(engine),
    (text) => engine.load(text),
    (text) => new Engine(text),
  ]) {
    for (const half of ["\ud800", "\udc00"]) {
      refusal("invalid_encoding", () => place(`File:roadmap#viewers@${half}`), /surrogate/);
    }
  }
  assertUnchanged(engine);
});

test("a NUL cannot make one id pass for several", () => {
  using engine = drive();
  for (const place of idPlaces(engine)) {
    refusal("invalid_encoding", () => place("User\0omar\0"), /NUL/);
  }
  refusal("invalid_encoding", () => engine.check("File\0roadmap\0read\0User\0omar\0"));
});

test("ids that look alike stay apart, and come back as they went in", () => {
  const ids = [
    "",
    "a",
    "A",
    " a",
    "a\n",
    "(a)",
    "\ufeffa",
    "é",
    "e\u0301",
    "\ufffd",
    "😀",
    "a:b#c@d",
  ];
  for (const stored of ids) {
    using engine = new Engine(driveModel);
    engine.apply([insert(viewer(stored))]);
    const allowed = ids.filter((id) => engine.check(viewer(id)));
    assert.deepEqual(allowed, [stored]);
    assert.deepEqual(engine.listSubjects(roadmapReaders), [{ subject_id: stored }]);
  }
});

test("what a getter throws becomes the cause", () => {
  using engine = drive();
  for (const thrown of [new Error("no session"), undefined, revokedProxy()]) {
    const fail = () => {
      throw thrown;
    };
    const tuple = Object.defineProperty({ ...omarReads }, "object", { get: fail });
    assert.ok(refusal("invalid_argument", () => engine.check(tuple)).cause === thrown);
    refusal("invalid_argument", () => engine.apply([insert(viewer("ana")), insert(tuple)]));
    refusal("invalid_argument", () => engine.batchCheck(new Proxy([], { get: fail })));
  }
  assertUnchanged(engine);
});

test("a getter may use the engine, or free it", () => {
  const engine = drive();
  const withObject = (get) => Object.defineProperty({ ...omarReads }, "object", { get });
  assert.equal(engine.check(withObject(() => engine.listObjects(omarReads)[0])), true);
  refusal("freed", () => engine.batchCheck([withObject(() => engine.free() ?? "roadmap")]));
});

test("bytes may come from another realm, but not from a detached buffer", () => {
  const bytes = runInNewContext("Uint8Array").from(Buffer.from(driveModel));
  using engine = new Engine(bytes);
  assert.equal(engine.check(omarReads), false);
  bytes.buffer.transfer();
  refusal("invalid_argument", () => engine.setModel(bytes));
});

test("each limit admits its size and refuses one more", () => {
  using engine = drive();
  const comment = (bytes) => "/".repeat(bytes);
  for (const [size, call] of [
    [1024, (size) => engine.check(viewer("a".repeat(size)))],
    [512, (size) => engine.check(`File:roadmap#read@${"é".repeat(size)}`)],
    [1024, (size) => engine.load(`File:${"a".repeat(size)}#viewers@ana`)],
    [10_000, (size) => engine.batchCheck(Array(size).fill(omarReads))],
    [10_000, (size) => engine.apply(Array(size).fill(insert("File:a#viewers@ana")))],
    [2 ** 24, (size) => engine.load(comment(size))],
    [2 ** 20, (size) => new Engine(Buffer.from(comment(size))).free()],
    [2 ** 19 - 1, (size) => new Engine(`//${"é".repeat(size)}`).free()],
  ]) {
    call(size);
    refusal("over_limit", () => call(size + 1), /limit/);
  }
  assertUnchanged(engine);
});

test("huge input is refused wherever it is given", () => {
  using engine = drive();
  const huge = "a".repeat(2 ** 28);
  for (const place of [
    ...idPlaces(engine),
    (text) => engine.load(text),
    (text) => new Engine(text),
  ]) {
    refusal("over_limit", () => place(huge));
  }
  refusal("over_limit", () => engine.batchCheck(new Array(2 ** 32 - 1)));
  assertUnchanged(engine);
});

test("limits can be set", () => {
  using engine = drive({ limits: { idBytes: 5000, batchSize: 1 } });
  assert.equal(engine.check(viewer("a".repeat(5000))), false);
  refusal("over_limit", () => engine.batchCheck([omarReads, omarReads]), /batchSize/);
});

test("a damaged model compiles or is refused, and never traps", () => {
  using engine = drive();
  const damaged = ["(", "!", "class A implements Namespace { permits = { p: (ctx) => !("].map(
    (text) => text.repeat(10_000),
  );
  for (let at = 0; at < driveModel.length; at += 1) {
    damaged.push(
      driveModel.slice(0, at) + [...'😀\t\r"(\u0301'][at % 6] + driveModel.slice(at + 1),
    );
  }
  const outcomes = damaged.map((model) => {
    try {
      engine.setModel(model);
      return "compiled";
    } catch (error) {
      assert.ok(error instanceof StileError, error);
      return error.code;
    }
  });
  assert.deepEqual(new Set(outcomes), new Set(["compiled", "invalid_model"]));
});
