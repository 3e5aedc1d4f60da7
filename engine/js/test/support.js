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

const SHARING = `
  class User implements Namespace {}
  class Group implements Namespace { related: { members: User[] } }
  class Doc implements Namespace {
    related: { owners: User[]; banned: User[]; viewers: Delegated<(User | Group)[], "owners"> }
    permits = {
      view: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) =>
        this.related.viewers.includes(ctx.subject)),
      unbanned: (ctx) => !this.related.banned.includes(ctx.subject),
      enter: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) =>
        this.permits.unbanned(ctx)),
    }
  }`;

export const planViewers = { namespace: "Doc", object: "plan", relation: "viewers" };

/** Ines and Zoe own the plan, and Omar is one of the staff. Owners let others view. */
export function sharing(options) {
  const engine = new Engine(SHARING, options);
  engine.load("Doc:plan#owners@User:ines\nDoc:plan#owners@User:zoe\nGroup:staff#members@User:omar");
  return engine;
}

export const notesModel = repositoryFile("engine/tests/engine/model/conditions.opl");

export const memo = (relation) => ({ namespace: "Note", object: "memo", relation });
export const office = { name: "office", context: { range: "10.0.0.0/8" } };

/** Omar edits the memo from the office, just after signing in. Everyone is a reader, but only Ines sees its label. */
export function notes(options) {
  const engine = new Engine(notesModel, options);
  engine.load("Note:memo#readers@User:*\nNote:memo#labels@Label:internal\nLabel:internal#cleared@User:ines");
  engine.apply([insert({ ...memo("editors"), ...user("omar"), condition: office })]);
  return engine;
}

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
