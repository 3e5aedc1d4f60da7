// Runs the AuthZEN working group's Todo and search scenarios, at the origin and through the edge.
//
//   node tests/authzen/interop.js FOLDER_OF_CASES

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { call, startStile } from "../openfga/servers.js";

const cases = (name) => JSON.parse(readFileSync(join(process.argv[2], `${name}.json`), "utf8"));
const stile = await startStile();
after(stile.stop);

// The scenario's people, in the order in which its cases first name them, with their roles.
const PEOPLE = {
  "rick@the-citadel.com": ["admins", "geniuses"],
  "morty@the-citadel.com": ["editors"],
  "summer@the-smiths.com": ["editors"],
  "beth@the-smiths.com": ["viewers"],
  "jerry@the-smiths.com": ["viewers"],
};

test("the Todo scenario", async () => {
  const { evaluation, evaluations } = cases("todo");
  const ids = new Set(evaluation.map((it) => it.request.subject.id));
  const tuples = Object.entries(PEOPLE).flatMap(([address, roles], at) => {
    const id = [...ids][at];
    const condition = { name: "owns", context: { address } };
    const held = roles.map((role) => tuple("app:todos", role, `user:${id}`));
    return [
      ...held,
      { ...tuple("app:todos", "owners", `user:${id}`), condition },
      tuple(`user:${address}`, "app", "app:todos"),
    ];
  });
  const todos = evaluation.map((it) => it.request.resource).filter((it) => it.type === "todo");
  tuples.push(...todos.map(({ id }) => tuple(`todo:${id}`, "app", "app:todos")));

  for (const ask of await storeWith("todo.fga", tuples)) {
    for (const { request, expected } of evaluation) {
      assert.deepEqual(
        await ask("evaluation", request),
        { decision: expected },
        JSON.stringify(request),
      );
    }
    for (const { request, expected } of evaluations) {
      assert.deepEqual(await ask("evaluations", request), { evaluations: expected });
    }
  }
});

test("the search scenario", async () => {
  const users = cases("users").flatMap(({ id, role, department }) => [
    tuple(`department:${department}`, "members", `user:${id}`),
    ...(role === "manager" ? [tuple("firm:ours", "managers", `user:${id}`)] : []),
  ]);
  const records = cases("records").flatMap(({ id, department, owner }) => [
    tuple(`record:${id}`, "owners", `user:${owner}`),
    tuple(`record:${id}`, "departments", `department:${department}`),
    tuple(`record:${id}`, "firms", "firm:ours"),
  ]);
  const sorted = (results) => results.map((it) => it.name ?? `${it.type}:${it.id}`).sort();

  for (const ask of await storeWith("search.opl", [...users, ...records])) {
    for (const kind of ["subject", "resource", "action"]) {
      for (const { request, expected } of cases(`search-${kind}`).evaluation) {
        const { results } = await ask(`search/${kind}`, request);
        assert.deepEqual(sorted(results), sorted(expected.results), JSON.stringify(request));
      }
    }
  }
});

function tuple(object, relation, subject) {
  const set = (text, name) => ({
    namespace: text.split(":")[0],
    object: text.split(":")[1],
    relation: name,
  });
  return { ...set(object, relation), subject_set: set(subject, "") };
}

/** Resolves to a function that asks the store, for the origin and for the edge. */
async function storeWith(modelFile, tuples) {
  const { id } = (await call("POST", `${stile.write}/admin/stores`, { name: modelFile })).body;
  const put = async (path, body) => {
    const answer = await call("PUT", `${stile.write}/stores/${id}/admin/${path}`, body);
    assert.equal(answer.status, 200, JSON.stringify(answer.body));
  };
  await put(
    `model?language=${modelFile.split(".")[1]}`,
    readFileSync(join(import.meta.dirname, modelFile), "utf8"),
  );
  await put("relation-tuples/import", tuples);
  return [stile.read, stile.edge].map(
    (url) => async (route, request) =>
      (await call("POST", `${url}/stores/${id}/access/v1/${route}`, request)).body,
  );
}
