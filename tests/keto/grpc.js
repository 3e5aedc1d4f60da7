import { MODEL } from "../support/server.js";
import { allDiffer, rpc } from "./request.js";
import { proto, set } from "./tuples.js";
import { ALLOWED, DENIED, NEW, QUESTIONS, TUPLES, WRITES } from "./world.js";

const CHECK_SERVICE = "ory.keto.relation_tuples.v1alpha2.CheckService";
const [STORED] = TUPLES;
const NOTHING = Buffer.alloc(0);
const INVALID = { status: "INVALID_ARGUMENT" };
const FILTERS = [
  { namespace: "Doc" },
  { namespace: "Nowhere" },
  { namespace: "Doc", object: "" },
  { namespace: "", object: "plan" },
  { namespace: "Doc", subject: {} },
  { object: "plan" },
  { relation: "viewers" },
  { relation: "nothing" },
  { subject: { id: "ines" } },
  { subject: { id: "" } },
  { subject: { set: set("User:omar") } },
  { subject: { set: set("Nowhere:omar") } },
  { subject: { set: {} } },
  proto(STORED),
];

const check = (request, options) => rpc("read", "CheckService/Check", request, options);
const batch = (tuples) => rpc("read", "CheckService/BatchCheck", { tuples });
const expand = (subject, max_depth) => rpc("read", "ExpandService/Expand", { subject, max_depth });
const expandSet = (text) => expand({ set: set(text) });
const list = (request) => rpc("read", "ReadService/ListRelationTuples", request);
const erase = (request) => rpc("write", "WriteService/DeleteRelationTuples", request);
const transact = (...relation_tuple_deltas) =>
  rpc("write", "WriteService/TransactRelationTuples", { relation_tuple_deltas });
const insert = (text) => ({ action: "ACTION_INSERT", relation_tuple: proto(text) });
const remove = (text) => ({ action: "ACTION_DELETE", relation_tuple: proto(text) });
const syntax = (text) => rpc("opl", "SyntaxService/Check", { content: Buffer.from(text) });

export const checks = [
  ...QUESTIONS.flatMap((it) => [check({ tuple: proto(it) }), check(proto(it))]),
  check({}),
  check({ tuple: set("Doc:plan#view") }),
  check({ tuple: { ...set("Doc:plan#view"), subject: {} } }),
  check({ ...proto(ALLOWED), tuple: proto(DENIED) }),
  check({ ...proto(DENIED), tuple: proto(ALLOWED) }),
  check({ ...proto(ALLOWED), tuple: {} }),
  ...[-1, 10, 2 ** 31 - 1].map((max_depth) => check({ tuple: proto(ALLOWED), max_depth })),
  check({ tuple: proto(ALLOWED), latest: true, snaptoken: "not yet implemented" }),
  check({ tuple: proto(ALLOWED) }, { gzip: true }),
  check({ tuple: proto(ALLOWED), snaptoken: "yesterday" }).differs("Snaptoken sent", INVALID),
];

export const batches = [
  ...QUESTIONS.map((it) => batch([ALLOWED, it, DENIED].map(proto))),
  batch([]),
  batch([proto(ALLOWED), { ...set("Doc:plan#view"), subject: {} }]),
  batch([set("Doc:plan#view")]).differs("Request that Keto fails on", {
    body: { results: [{ error: "…", snaptoken: "…" }] },
  }),
  batch(Array(10).fill(proto(ALLOWED))),
  batch(Array(11).fill(proto(ALLOWED))).differs("Long batch", { status: "OK" }),
];

export const expands = [
  ...["Doc:plan#viewers", "Doc:note#parents", "Doc:#viewers", "Nowhere:a#b", ":"].map(expandSet),
  ...[-1, 1, 2, 3, 1000].map((depth) => expand({ set: set("Doc:plan#viewers") }, depth)),
  expand({ id: "ines" }),
  expand({ id: "" }),
  ...allDiffer("Request that Keto fails on", INVALID, [expand({}), expand(undefined)]),
  expandSet("Doc:plan#view").differs("Expand of a permit", { status: "OK" }),
  expandSet("Doc:none#viewers").differs("Expand of an empty set", { status: "OK" }),
];

export const listings = [
  ...[{}, ...FILTERS].flatMap((it) => [list({ relation_query: it }), list({ query: it })]),
  list({}),
  list({ query: { namespace: "Doc" }, relation_query: { namespace: "Group" } }),
  list({ query: { namespace: "Doc" }, relation_query: {} }),
  list({ relation_query: {}, expand_mask: { paths: ["object"] } }),
  list({ relation_query: {}, page_token: "x" }),
  ...[-1, 10, 11, 501].map((page_size) => list({ relation_query: {}, page_size })),
];

export const transactions = [
  ...WRITES.map((it) => transact(remove(STORED), insert(it))),
  transact(insert(NEW), insert("Doc:other#viewers@ines")),
  transact(insert(NEW), remove(NEW)),
  transact(insert(NEW), remove("Nowhere:a#b@c")),
  transact(insert(NEW), {}, { relation_tuple: proto(STORED) }),
  transact(insert(NEW), { action: 7, relation_tuple: proto(STORED) }),
  transact(insert(NEW), { action: "ACTION_INSERT" }),
  transact(insert(NEW), { action: "ACTION_DELETE", relation_tuple: set("Group:staff#members") }),
  transact().differs("Transact with no insert", { body: { snaptokens: ["…"] }, changes: [] }),
  transact(remove(STORED)).differs("Transact with no insert", { changes: [`-${STORED}`] }),
  transact(remove(NEW), insert(NEW)).differs("Delete, then insert", { changes: [NEW] }),
  transact(insert(STORED)).differs("Tuple written twice", { status: "OK", changes: [] }),
];

export const deletes = [
  ...FILTERS.flatMap((it) => [erase({ relation_query: it }), erase({ query: it })]),
  erase({}),
  erase({ query: { namespace: "Doc" }, relation_query: { namespace: "Group" } }),
  ...allDiffer("Delete with an empty query", { ...INVALID, changes: [] }, [
    erase({ relation_query: {} }),
    erase({ query: {} }),
  ]),
];

export const services = [
  ...["read", "write", "opl"].flatMap((port) => [
    rpc(port, "VersionService/GetVersion", {}),
    rpc(port, "NamespacesService/ListNamespaces", {}),
    rpc(port, "WriteService/DeleteRelationTuples", {}),
    rpc(port, "SyntaxService/Check", {}),
    rpc(port, "grpc.health.v1.Health/Check", NOTHING),
    rpc(port, "grpc.health.v1.Health/Check", Buffer.from("\n\x05other")),
    rpc(port, "no.Such/Method", NOTHING),
  ]),
  rpc("read", "grpc.health.v1.Health/List", NOTHING).differs("Listing health", {
    status: "UNIMPLEMENTED",
  }),
  rpc("read", `${CHECK_SERVICE}/Nothing`, NOTHING),
  rpc("read", `${CHECK_SERVICE}/check`, NOTHING),
  rpc("read", `${CHECK_SERVICE}/Check`, Buffer.from("\n\x7fcut short")),
  rpc("read", `${CHECK_SERVICE}/Check`, Buffer.from([0x0a, 1, 0xff])),
  syntax(MODEL),
  syntax(MODEL.replace("Doc[]", "Dog[]")).differs("Syntax errors", { status: "OK" }),
];
