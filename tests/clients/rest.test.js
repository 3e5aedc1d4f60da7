// Every operation of Ory's REST client for JavaScript, unchanged.

import assert from "node:assert/strict";
import { after, before, beforeEach, test } from "node:test";

import { Configuration, MetadataApi, PermissionApi, RelationshipApi } from "@ory/keto-client";

import { MODEL, startServer } from "../support/server.js";

const STAFF = { namespace: "Group", object: "staff", relation: "members" };
const INES_IS_STAFF = { ...STAFF, subject_id: "ines" };
const STAFF_VIEW_PLAN = {
  namespace: "Doc",
  object: "plan",
  relation: "viewers",
  subject_set: STAFF,
};
const VIEW_PLAN = { namespace: "Doc", object: "plan", relation: "view" };

let server, permissions, reader, writer;

function connect(Api, port) {
  const basePath = `http://${server[port]}`;
  return new Api(new Configuration({ basePath, baseOptions: { proxy: false } }));
}

function patch(action, ...tuples) {
  const relationshipPatch = tuples.map((relation_tuple) => ({ action, relation_tuple }));
  return writer.patchRelationships({ relationshipPatch });
}

const stored = async (filter) => (await reader.getRelationships(filter)).data.relation_tuples;
const refusedWith = (status) => (error) => error.response.status === status;

before(async () => {
  server = await startServer();
  permissions = connect(PermissionApi, "read");
  reader = connect(RelationshipApi, "read");
  writer = connect(RelationshipApi, "write");
});
after(() => server.stop());
beforeEach(async () => {
  await patch("delete", ...(await stored()));
  await patch("insert", INES_IS_STAFF, STAFF_VIEW_PLAN);
});

test("a check reports both verdicts, by query or by body", async () => {
  for (const [id, allowed] of Object.entries({ ines: true, omar: false })) {
    const byQuery = await permissions.checkPermission({ ...VIEW_PLAN, subjectId: id, maxDepth: 5 });
    assert.deepEqual(byQuery.data, { allowed });
    const postCheckPermissionBody = { ...VIEW_PLAN, subject_id: id };
    const byBody = await permissions.postCheckPermission({ postCheckPermissionBody });
    assert.deepEqual(byBody.data, { allowed });
  }
});

test("a check can ask about a subject set", async () => {
  const { data } = await permissions.checkPermission({
    ...VIEW_PLAN,
    subjectSetNamespace: "Group",
    subjectSetObject: "staff",
    subjectSetRelation: "members",
  });
  assert.deepEqual(data, { allowed: true });
});

test("an enforcing check throws on a denial, by query or by body", async () => {
  const byQuery = (subjectId) => permissions.checkPermissionOrError({ ...VIEW_PLAN, subjectId });
  const byBody = (subject_id) =>
    permissions.postCheckPermissionOrError({
      postCheckPermissionOrErrorBody: { ...VIEW_PLAN, subject_id },
    });
  for (const check of [byQuery, byBody]) {
    assert.deepEqual((await check("ines")).data, { allowed: true });
    await assert.rejects(check("omar"), refusedWith(403));
  }
});

test("a batch keeps its order, and a faulty entry fails alone", async () => {
  const tuples = [
    { ...VIEW_PLAN, subject_id: "omar" },
    { ...VIEW_PLAN, namespace: "Nowhere", subject_id: "ines" },
    { ...VIEW_PLAN, subject_id: "ines" },
  ];
  const { data } = await permissions.batchCheckPermission({ batchCheckPermissionBody: { tuples } });
  const [denied, faulty, allowed] = data.results;
  assert.deepEqual([denied, allowed], [{ allowed: false }, { allowed: true }]);
  assert.equal(faulty.allowed, false);
  assert.match(faulty.error, /Nowhere/);
});

test("a set expands to its members", async () => {
  const { data } = await permissions.expandPermissions({ ...VIEW_PLAN, relation: "viewers" });
  const [staff] = data.children;
  assert.deepEqual([data.type, staff.type], ["union", "union"]);
  assert.deepEqual(staff.tuple.subject_set, STAFF);
  assert.deepEqual(
    staff.children.map(({ type, tuple }) => [type, tuple.subject_id]),
    [["leaf", "ines"]],
  );
});

test("a created tuple is returned and stored", async () => {
  const tuple = { ...STAFF, subject_id: "Zoë & co/+?" };
  const { status, data } = await writer.createRelationship({ createRelationshipBody: tuple });
  assert.deepEqual([status, data], [201, tuple]);
  assert.deepEqual(await stored({ subjectId: tuple.subject_id }), [tuple]);
});

test("a write to an unknown namespace is a 404 with an error body", async () => {
  const createRelationshipBody = { ...INES_IS_STAFF, namespace: "Nowhere" };
  const { response } = await writer
    .createRelationship({ createRelationshipBody })
    .catch((it) => it);
  assert.deepEqual([response.status, response.data.error.code], [404, 404]);
});

test("a patch and a delete each remove only what they name", async () => {
  await patch("delete", INES_IS_STAFF);
  assert.deepEqual(await stored(), [STAFF_VIEW_PLAN]);
  await patch("insert", INES_IS_STAFF);
  await writer.deleteRelationships({ namespace: "Doc", object: "plan" });
  assert.deepEqual(await stored(), [INES_IS_STAFF]);
});

test("pages together hold every tuple once", async () => {
  const first = (await reader.getRelationships({ pageSize: 1 })).data;
  const last = (await reader.getRelationships({ pageSize: 1, pageToken: first.next_page_token }))
    .data;
  assert.equal(last.next_page_token, "");
  assert.deepEqual(
    new Set([...first.relation_tuples, ...last.relation_tuples]),
    new Set([INES_IS_STAFF, STAFF_VIEW_PLAN]),
  );
});

test("the namespaces are the model's classes", async () => {
  const { data } = await reader.listRelationshipNamespaces();
  assert.deepEqual(data.namespaces.map(({ name }) => name).sort(), ["Doc", "Group", "User"]);
});

test("a syntax check places each error", async () => {
  const opl = connect(RelationshipApi, "opl");
  assert.deepEqual((await opl.checkOplSyntax({ body: MODEL })).data, {});
  const { data } = await opl.checkOplSyntax({ body: MODEL.replace("Doc[]", "Dog[]") });
  assert.match(data.errors[0].message, /Dog/);
  assert.equal(data.errors[0].start.Line, 12);
});

test("each port tells its health and version", async () => {
  for (const port of ["read", "write", "opl"]) {
    const metadata = connect(MetadataApi, port);
    assert.deepEqual((await metadata.isAlive()).data, { status: "ok" });
    assert.deepEqual((await metadata.isReady()).data, { status: "ok" });
    assert.match((await metadata.getVersion()).data.version, /^v\d+\.\d+\.\d+/);
  }
});
