// Every operation of Ory's gRPC client for JavaScript, unchanged.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { after, before, beforeEach, test } from "node:test";
import { promisify } from "node:util";

import { credentials, status } from "@grpc/grpc-js";
import keto from "@ory/keto-grpc-client";

import { MODEL, startServer } from "../support/server.js";

const { check, expand, read, relationTuples, write } = keto;
const { Action } = write.RelationTupleDelta;

// The package ships these three services, but leaves them out of its index.
const require = createRequire(import.meta.url);
const [namespaces, version, syntax] = [
  "relation_tuples/v1alpha2/namespaces_service",
  "relation_tuples/v1alpha2/version",
  "opl/v1alpha1/syntax_service",
].map((name) => ({
  ...require(`@ory/keto-grpc-client/ory/keto/${name}_pb.js`),
  ...require(`@ory/keto-grpc-client/ory/keto/${name}_grpc_pb.js`),
}));

const id = (name) => new relationTuples.Subject().setId(name);
const set = (...parts) =>
  new relationTuples.Subject().setSet(fill(new relationTuples.SubjectSet(), parts));
const tuple = (...parts) => fill(new relationTuples.RelationTuple(), parts);
const viewsPlan = (name) => tuple("Doc", "plan", "view", id(name));

const INES_IS_STAFF = tuple("Group", "staff", "members", id("ines"));
const STAFF_VIEW_PLAN = tuple("Doc", "plan", "viewers", set("Group", "staff", "members"));

let server;

function fill(message, [namespace, object, relation, subject]) {
  message.setNamespace(namespace).setObject(object).setRelation(relation);
  return subject ? message.setSubject(subject) : message;
}

async function call(port, Client, method, request) {
  const client = new Client(server[port], credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  return promisify(client[method])
    .call(client, request)
    .finally(() => client.close());
}

function transact(action, ...tuples) {
  const delta = (it) => new write.RelationTupleDelta().setAction(action).setRelationTuple(it);
  const request = new write.TransactRelationTuplesRequest();
  request.setRelationTupleDeltasList(tuples.map(delta));
  return call("write", keto.writeService.WriteServiceClient, "transactRelationTuples", request);
}

const ask = (request) => call("read", keto.checkService.CheckServiceClient, "check", request);
const list = (request) =>
  call("read", keto.readService.ReadServiceClient, "listRelationTuples", request);
const erase = (request) =>
  call("write", keto.writeService.WriteServiceClient, "deleteRelationTuples", request);
const everything = () =>
  new read.ListRelationTuplesRequest().setRelationQuery(new relationTuples.RelationQuery());
const stored = async () => (await list(everything())).getRelationTuplesList();
const plain = (messages) => new Set(messages.map((message) => message.toObject()));

before(async () => (server = await startServer()));
after(() => server.stop());
beforeEach(async () => {
  await transact(Action.ACTION_DELETE, ...(await stored()));
  await transact(Action.ACTION_INSERT, INES_IS_STAFF, STAFF_VIEW_PLAN);
});

test("a check reports both verdicts, from the tuple or the deprecated fields", async () => {
  for (const [name, allowed] of Object.entries({ ines: true, omar: false })) {
    const current = new check.CheckRequest().setTuple(viewsPlan(name));
    const deprecated = fill(new check.CheckRequest(), ["Doc", "plan", "view", id(name)]);
    assert.equal((await ask(current)).getAllowed(), allowed);
    assert.equal((await ask(deprecated)).getAllowed(), allowed);
  }
});

test("a check of an unknown namespace is NOT_FOUND", async () => {
  const request = new check.CheckRequest().setTuple(viewsPlan("ines").setNamespace("Nowhere"));
  await assert.rejects(ask(request), { code: status.NOT_FOUND });
});

test("a check takes the snaptoken of a revocation", async () => {
  const [token] = (await transact(Action.ACTION_DELETE, INES_IS_STAFF)).getSnaptokensList();
  const answer = await ask(
    new check.CheckRequest().setTuple(viewsPlan("ines")).setSnaptoken(token),
  );
  assert.deepEqual(answer.toObject(), { allowed: false, snaptoken: token });
});

test("a set expands to its members", async () => {
  const request = new expand.ExpandRequest().setSubject(set("Doc", "plan", "viewers"));
  const answer = await call("read", keto.expandService.ExpandServiceClient, "expand", request);
  const [staff] = answer.getTree().getChildrenList();
  const [ines] = staff.getChildrenList();
  assert.equal(staff.getNodeType(), expand.NodeType.NODE_TYPE_UNION);
  assert.equal(staff.getSubject().getSet().getObject(), "staff");
  assert.equal(ines.getNodeType(), expand.NodeType.NODE_TYPE_LEAF);
  assert.equal(ines.getTuple().getSubject().getId(), "ines");
});

test("every node of a permit's tree has a subject to read", async () => {
  const request = new expand.ExpandRequest().setSubject(set("Doc", "plan", "view"));
  const answer = await call("read", keto.expandService.ExpandServiceClient, "expand", request);
  const walk = (node) => [node, ...node.getChildrenList().flatMap(walk)];
  const nodes = walk(answer.getTree());
  assert.ok(nodes.some((node) => node.getNodeType() === expand.NodeType.NODE_TYPE_EXCLUSION));
  assert.ok(nodes.every((node) => node.hasSubject() && node.getTuple().hasSubject()));
});

test("pages together hold every tuple once", async () => {
  const first = await list(everything().setPageSize(1));
  const last = await list(everything().setPageSize(1).setPageToken(first.getNextPageToken()));
  assert.equal(last.getNextPageToken(), "");
  const both = [first, last].flatMap((page) => page.getRelationTuplesList());
  assert.deepEqual(plain(both), plain([INES_IS_STAFF, STAFF_VIEW_PLAN]));
});

test("the deprecated query lists by the parts that it fills", async () => {
  const query = new read.ListRelationTuplesRequest.Query().setNamespace("Group");
  const page = await list(new read.ListRelationTuplesRequest().setQuery(query));
  assert.deepEqual(plain(page.getRelationTuplesList()), plain([INES_IS_STAFF]));
});

test("a delete removes only what its query selects", async () => {
  const query = new relationTuples.RelationQuery().setNamespace("Doc");
  await erase(new write.DeleteRelationTuplesRequest().setRelationQuery(query));
  assert.deepEqual(plain(await stored()), plain([INES_IS_STAFF]));
});

test("the namespaces are the model's classes", async () => {
  const request = new namespaces.ListNamespacesRequest();
  const answer = await call("read", namespaces.NamespacesServiceClient, "listNamespaces", request);
  const names = answer.getNamespacesList().map((namespace) => namespace.getName());
  assert.deepEqual(names.sort(), ["Doc", "Group", "User"]);
});

test("a syntax check places each error", async () => {
  const errors = async (text) => {
    const request = new syntax.CheckRequest().setContent(Buffer.from(text));
    return (await call("opl", syntax.SyntaxServiceClient, "check", request)).getParseErrorsList();
  };
  assert.deepEqual(await errors(MODEL), []);
  const [error] = await errors(MODEL.replace("Doc[]", "Dog[]"));
  assert.match(error.getMessage(), /Dog/);
  assert.equal(error.getStart().getLine(), 12);
});

test("each port tells its version", async () => {
  for (const port of ["read", "write", "opl"]) {
    const request = new version.GetVersionRequest();
    const answer = await call(port, version.VersionServiceClient, "getVersion", request);
    assert.match(answer.getVersion(), /^v\d+\.\d+\.\d+/);
  }
});
