// OpenFGA's own SDKs, unchanged, at the origin and through the edge.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";

import { OpenFgaClient } from "@openfga/sdk";

import { KEY, startStile } from "./servers.js";
import { key, MODEL, TUPLES } from "./world.js";

const PYTHON = process.env.STILE_TEST_PYTHON ?? "python3";
const stile = await startStile();
after(stile.stop);

const connect = (apiUrl, token) =>
  new OpenFgaClient({ apiUrl, credentials: { method: "api_token", config: { token } } });

for (const port of ["openfga", "edge"]) {
  test(`@openfga/sdk works at the ${port} port`, async () => {
    const client = connect(stile[port], KEY);
    client.storeId = (await client.createStore({ name: `by ${port}` })).id;
    assert.equal((await client.getStore()).name, `by ${port}`);
    assert.equal((await client.listStores({ name: `by ${port}` })).stores[0].id, client.storeId);
    const { authorization_model_id: id } = await client.writeAuthorizationModel(MODEL);
    client.authorizationModelId = id;
    assert.equal((await client.readLatestAuthorizationModel()).authorization_model.id, id);
    assert.equal(
      (await client.readAuthorizationModel()).authorization_model.type_definitions.length,
      3,
    );

    await client.writeTuples(TUPLES);
    await assert.rejects(client.writeTuples(TUPLES), {
      name: "FgaApiValidationError",
      apiErrorCode: "write_failed_due_to_invalid_input",
    });
    await client.writeTuples(TUPLES, { conflict: { onDuplicateWrites: "ignore" } });
    const first = await client.read({}, { pageSize: 4 });
    const second = await client.read({}, { continuationToken: first.continuation_token });
    assert.deepEqual([first.tuples.length, second.tuples.length], [4, 2]);

    const allows = async (text, rest) => (await client.check({ ...key(text), ...rest })).allowed;
    assert.equal(await allows("doc:budget#view@user:ines"), true);
    assert.equal(await allows("doc:budget#view@user:omar"), false);
    assert.equal(await allows("doc:keys#view@user:ada", { context: { floor: 2 } }), true);
    const contextualTuples = [key("doc:budget#banned@user:ines")];
    assert.equal(await allows("doc:budget#view@user:ines", { contextualTuples }), false);
    const checks = [key("doc:plans#view@user:omar"), key("doc:keys#view@user:ada")];
    const { result } = await client.batchCheck({ checks });
    assert.deepEqual(
      checks
        .map(({ object }) => result.find((it) => it.request.object === object))
        .map((it) => it.error?.input_error ?? it.allowed),
      [true, "validation_error"],
    );

    const ines = { type: "doc", relation: "view", user: "user:ines" };
    assert.deepEqual((await client.listObjects(ines)).objects, ["doc:budget", "doc:plans"]);
    assert.deepEqual(await Array.fromAsync(client.streamedListObjects(ines)), [
      { object: "doc:budget" },
      { object: "doc:plans" },
    ]);
    const budget = { object: { type: "doc", id: "budget" }, relation: "view" };
    const { users } = await client.listUsers({ ...budget, user_filters: [{ type: "user" }] });
    assert.deepEqual(users, [{ object: { type: "user", id: "ines" } }]);
    const omar = { user: "user:omar", object: "doc:budget", relations: ["view", "appeal"] };
    assert.deepEqual((await client.listRelations(omar)).relations, ["appeal"]);
    const { tree } = await client.expand({ object: "doc:budget", relation: "view" });
    assert.equal(tree.root.difference.subtract.leaf.computed.userset, "doc:budget#banned");

    await client.writeAssertions([{ ...key("doc:plans#view@user:ines"), expectation: true }]);
    assert.equal((await client.readAssertions()).assertions[0].tuple_key.object, "doc:plans");
    // Keys are deleted as they were read, with their conditions.
    await client.deleteTuples([...first.tuples, ...second.tuples].map((it) => it.key));
    assert.equal(await allows("doc:budget#view@user:ines"), false);
    assert.equal((await client.readChanges({ type: "team" })).changes.length, 4);

    await assert.rejects(connect(stile[port], "wrong").listStores(), {
      name: "FgaApiAuthenticationError",
    });
    await client.deleteStore();
    await assert.rejects(client.getStore(), { name: "FgaApiNotFoundError" });
  });
}

test("openfga-sdk for Python works", async () => {
  const world = JSON.stringify({ url: stile.openfga, key: KEY, model: MODEL, tuples: TUPLES });
  const { stderr } = await promisify(execFile)(PYTHON, [join(import.meta.dirname, "sdk.py")], {
    env: { ...process.env, WORLD: world },
  });
  assert.match(stderr, /^Ran [1-9]\d* tests.*\n\nOK$/m);
});
