import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { Engine, StileError } from "@stile/engine";

/** A file of the repository. */
export function repositoryFile(path) {
  return readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
}

export const driveModel = repositoryFile("examples/drive/model.ts");

/** The example drive, in which Ines owns the roadmap and Omar reads it through two groups. */
export function drive(options) {
  const engine = new Engine(driveModel, options);
  engine.load(repositoryFile("examples/drive/tuples.txt"));
  return engine;
}

export const roadmapReaders = { namespace: "File", object: "roadmap", relation: "read" };

export const user = (object) => ({ subject_set: { namespace: "User", object, relation: "" } });
export const insert = (relation_tuple) => ({ action: "insert", relation_tuple });
export const remove = (relation_tuple) => ({ action: "delete", relation_tuple });

/** Asserts that `call` throws a `StileError` with this code, and returns it. */
export function refusal(code, call, message = /./) {
  try {
    call();
  } catch (error) {
    assert.ok(error instanceof StileError, error);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return error;
  }
  assert.fail(`expected ${code} from ${call}`);
}
