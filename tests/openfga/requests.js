// Requests for both servers, in order. In a path or a body, STORE and MODEL stand for each server's own
// ids, and EMPTY for a store with no model. `row` names the guide's row for an answer that differs, and
// `stile` is the status that Stile must then give.

import { key, MODEL } from "./world.js";

const NOWHERE = "01ARZ3NDEKTSV4RRFFQ69G5FAV";
const request = (method, path, body) => ({ method, path, body });
const get = (path) => request("GET", `/stores/STORE${path}`);
const post = (path, body) => request("POST", `/stores/STORE${path}`, body);
const inStore = (store, it) => ({ ...it, path: it.path.replace("STORE", store) });
const differs = (row, stile, ...requests) => requests.map((it) => ({ ...it, row, stile }));
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const viewers = (count) => many(count, (at) => key(`doc:many#viewer@user:${at}`));
const sent = (...tuple_keys) => ({ contextual_tuples: { tuple_keys } });

const INES = key("doc:budget#view@user:ines");
const BAD_KEYS = [
  "doc#viewer@user:ines",
  "doc:#viewer@user:ines",
  "doc:*#viewer@user:ines",
  "doc:a b#viewer@user:ines",
  "doc:a:b#viewer@user:ines",
  `doc:${"a".repeat(253)}#viewer@user:ines`,
  "nothing:a#viewer@user:ines",
  "doc:a#@user:ines",
  "doc:a#nothing@user:ines",
  `doc:a#${"r".repeat(51)}@user:ines`,
  "doc:a#viewer@ines",
  "doc:a#viewer@*",
  "doc:a#viewer@user:",
  "doc:a#viewer@user:a b",
  "doc:a#viewer@nothing:ines",
  "doc:a#viewer@team:design#nothing",
  "doc:a#viewer@team:*#member",
  `doc:a#viewer@user:${"a".repeat(508)}`,
].map((it) => key(it));
const MISFITS = [
  key("doc:a#view@user:ines"),
  key("doc:a#banned@user:*"),
  key("doc:a#parent@user:ines"),
  key("doc:a#viewer@nothing:ines"),
  key("doc:a#viewer@user:ines", ["one"]),
  key("doc:a#banned@user:ines", [1]),
  { ...key("doc:a#viewer@user:ines"), condition: { name: "nothing" } },
  { ...key("doc:a#viewer@user:ines"), condition: { name: "office", context: { other: 1 } } },
];

const check = (tuple_key, rest) => post("/check", { tuple_key, ...rest });
const batch = (...checks) =>
  post("/batch-check", { checks: checks.map((it, at) => ({ correlation_id: `c-${at}`, ...it })) });
const objects = (rest, path = "/list-objects") =>
  post(path, { type: "doc", relation: "view", user: "user:ines", ...rest });
const users = (rest) =>
  post("/list-users", {
    object: { type: "doc", id: "budget" },
    relation: "view",
    user_filters: [{ type: "user" }],
    ...rest,
  });
const expand = (object, relation, rest) =>
  post("/expand", { tuple_key: { object, relation }, ...rest });
const write = (tuple_keys, on_duplicate) =>
  post("/write", { writes: { tuple_keys, on_duplicate } });
const remove = (tuple_keys, on_missing) => post("/write", { deletes: { tuple_keys, on_missing } });
const model = (rest) => inStore("EMPTY", post("/authorization-models", { ...MODEL, ...rest }));
const assertions = (list, id = "MODEL") =>
  request("PUT", `/stores/STORE/assertions/${id}`, { assertions: list });
const QUESTIONS = [
  check(INES),
  batch({ tuple_key: INES }),
  objects(),
  users(),
  expand("doc:a", "view"),
];
const withField = (fields) => (it) => ({ ...it, body: { ...it.body, ...fields } });

export const stores = [
  request("GET", "/healthz"),
  request("GET", "/stores?name=the%20store"),
  request("GET", "/stores?name=nobody%20has%20it"),
  request("GET", "/stores"),
  ...["page_size=0", "page_size=101", "page_size=x", "name=a", "continuation_token=x"].map(
    (query) => request("GET", `/stores?${query}`),
  ),
  get(""),
  request("GET", `/stores/${NOWHERE}`),
  request("DELETE", `/stores/${NOWHERE}`),
  request("GET", "/stores/x"),
  inStore("x", check(INES)),
  ...[{}, { name: "ab" }, { name: "é".repeat(5) }, { name: 1 }, "{"].map((body) =>
    request("POST", "/stores", body),
  ),
  // The edge serves Keto's API too, and answers a path of neither as Keto does.
  ...[request("GET", "/nothing"), get("/nothing")].map((it) => ({ ...it, skipsEdge: true })),
  { ...check(INES), key: "" },
  { ...check(INES), key: "wrong" },
  { ...request("GET", "/stores"), key: "" },
  ...differs(
    "A store that does not exist",
    404,
    inStore(NOWHERE, check(INES)),
    inStore(NOWHERE, post("/read", {})),
  ),
  ...differs("A method that a route lacks", 404, get("/check")),
];

export const checks = [
  ...[
    "doc:budget#view@user:ines",
    "doc:budget#view@user:omar",
    "doc:budget#appeal@user:omar",
    "doc:plans#viewer@team:design#member",
    "doc:plans#viewer@doc:plans#viewer",
    "doc:plans#view@user:*",
    "doc:é#view@user:a@b.example",
  ].map((it) => check(key(it))),
  ...[1, 3, "1", "one", null].map((floor) =>
    check(key("doc:keys#view@user:ada"), { context: { floor } }),
  ),
  check(key("doc:keys#view@user:ada")),
  check(INES, sent(key("doc:budget#banned@user:ines"))),
  check(INES, { contextual_tuples: null, context: null, trace: true, authorization_model_id: "" }),
  check(INES, { context: [] }),
  check(INES, sent(...viewers(100))),
  check(INES, sent(...viewers(101))),
  check(undefined),
  check({ user: "user:ines" }),
  post("/check", "not JSON"),
  ...BAD_KEYS.map((it) => check(it)),
  ...[...MISFITS, key("doc:a#viewer@ines")].map((it) => check(INES, sent(it))),
  batch(
    { tuple_key: INES },
    { tuple_key: key("doc:keys#view@user:ada") },
    { tuple_key: key("doc:keys#view@user:ada"), context: { floor: 1 } },
    { tuple_key: key("nothing:a#view@user:ada") },
    { tuple_key: key("doc:a#view@ada") },
    { tuple_key: INES, ...sent(MISFITS[0]) },
  ),
  batch(),
  batch({}),
  batch({ tuple_key: INES }, { tuple_key: INES, correlation_id: "c-0" }),
  batch({ tuple_key: INES, correlation_id: "a b" }),
  ...[
    { authorization_model_id: "MODEL" },
    { authorization_model_id: NOWHERE },
    { authorization_model_id: "x" },
    { consistency: "HIGHER_CONSISTENCY" },
    { consistency: 100 },
  ].flatMap((fields) => QUESTIONS.map(withField(fields))),
  ...QUESTIONS.map((it) => inStore("EMPTY", it)),
  ...differs(
    "An unknown field",
    400,
    check(INES, { contextualTuples: {} }),
    check(INES, { consistency: "STRONG" }),
  ),
  ...differs("Larger requests", 200, batch(...many(51, () => ({ tuple_key: INES })))),
];

export const lists = [
  ...["/list-objects", "/streamed-list-objects"].flatMap((path) =>
    [
      {},
      { user: "user:nobody" },
      { user: "team:design#member", relation: "viewer" },
      { user: "user:ada", context: { floor: 2 } },
      sent(key("doc:new#viewer@user:*")),
    ].map((it) => objects(it, path)),
  ),
  ...[
    { type: "nothing" },
    { type: "a b" },
    { type: undefined },
    { relation: "nothing" },
    { relation: "" },
    { user: "ines" },
    { user: "nothing:ines" },
    { user: "team:design#nothing" },
    { user: "user:ada" },
    sent(MISFITS[0]),
  ].map((it) => objects(it)),
  ...[
    {},
    { relation: "appeal" },
    { relation: "viewer", user_filters: [{ type: "team", relation: "member" }] },
    { user_filters: [{ type: "team" }] },
    { contextual_tuples: [key("doc:budget#viewer@user:ada")] },
    { object: { type: "doc", id: "keys" } },
    { object: { type: "doc", id: "keys" }, context: { floor: 1 } },
    { object: { type: "nothing", id: "a" } },
    { object: undefined },
    { relation: "nothing" },
    { user_filters: [] },
    { user_filters: [{ type: "user" }, { type: "team" }] },
    { user_filters: [{ type: "nothing" }] },
    { user_filters: [{ type: "team", relation: "nothing" }] },
    { contextual_tuples: [MISFITS[0]] },
  ].map(users),
  ...["view", "viewer", "appeal", "parent", "nothing", ""].map((it) => expand("doc:budget", it)),
  expand(
    "doc:keys",
    "viewer",
    sent(key("doc:keys#parent@doc:other"), key("doc:keys#viewer@user:*")),
  ),
  expand("doc:keys", "viewer", sent(MISFITS[0])),
  expand("nothing:a", "view"),
  expand("doc", "view"),
  post("/expand", {}),
  ...differs(
    "Exceptions to a wildcard",
    200,
    users({ contextual_tuples: [key("doc:budget#viewer@user:*")] }),
  ),
  ...differs(
    "An error of a streamed list",
    400,
    objects({ type: "nothing" }, "/streamed-list-objects"),
  ),
];

export const tuples = [
  ...[
    undefined,
    {},
    { tuple_key: null },
    { tuple_key: {} },
    { page_size: 0 },
    { page_size: 101 },
    { continuation_token: "x" },
  ].map((it) => post("/read", it)),
  ...[
    { object: "doc:budget" },
    { object: "doc:budget", relation: "banned" },
    { object: "doc:", user: "user:omar" },
    { object: "doc:", user: "team:design#member" },
    { object: "nothing:a" },
    { object: "doc:" },
    { user: "user:omar" },
    { object: "doc:budget", user: "omar" },
  ].map((tuple_key) => post("/read", { tuple_key })),
  ...[...BAD_KEYS, ...MISFITS, key("team:a#member@team:a#member")].map((it) => write([it])),
  write([key("doc:new#viewer@user:ines"), key("doc:new#viewer@user:omar", [1])]),
  write([key("doc:new#viewer@user:ines")]),
  write([key("doc:new#viewer@user:ines"), key("doc:new#viewer@user:omar", [1])], "ignore"),
  write([key("doc:new#viewer@user:omar", [2])], "ignore"),
  write([key("doc:new#viewer@user:omar")], "ignore"),
  write([key("doc:new#viewer@user:ada")], "replace"),
  write([key("doc:new#viewer@user:ada"), key("doc:new#viewer@user:ada", [1])]),
  write([]),
  remove([key("doc:new#viewer@user:omar")]),
  remove([key("doc:new#viewer@user:omar")], "error"),
  remove([key("doc:new#viewer@user:omar"), key("nothing:a#b@c:d")], "ignore"),
  post("/write", {}),
  post("/write", { writes: { tuple_keys: viewers(1) }, deletes: { tuple_keys: viewers(1) } }),
  withField({ authorization_model_id: NOWHERE })(write(viewers(1))),
  inStore("EMPTY", write(viewers(1))),
  inStore("EMPTY", post("/read", {})),
  ...[
    "",
    "?type=team",
    "?type=nothing",
    "?type=a:b",
    "?page_size=0",
    "?page_size=101",
    "?start_time=2001-01-01T00:00:00Z",
    "?start_time=2999-01-01T00:00:00Z",
    "?start_time=x",
    "?continuation_token=x",
  ].map((query) => get(`/changes${query}`)),
  inStore("EMPTY", get("/changes")),
  ...differs(
    "An unknown field",
    400,
    write([{ ...key("doc:typo#viewer@user:ines"), conditon: {} }]),
  ),
  ...differs("Larger requests", 200, write(viewers(101))),
];

const type = (relations, metadata) => ({
  type_definitions: [{ type: "doc", relations, metadata }],
});
const assertion = { tuple_key: INES, expectation: true };

export const models = [
  get("/authorization-models"),
  get("/authorization-models?page_size=101"),
  get("/authorization-models?continuation_token=x"),
  ...["MODEL", NOWHERE, "x"].flatMap((id) => [
    get(`/authorization-models/${id}`),
    get(`/assertions/${id}`),
  ]),
  inStore("EMPTY", get("/authorization-models")),
  assertions([
    assertion,
    {
      tuple_key: INES,
      contextual_tuples: [key("doc:a#viewer@user:ada", [1])],
      context: { floor: 1 },
    },
  ]),
  get("/assertions/MODEL"),
  assertions([assertion], NOWHERE),
  assertions([{ expectation: true }]),
  assertions([{ tuple_key: key("doc:a#nothing@user:ines") }]),
  assertions([{ tuple_key: INES, contextual_tuples: [MISFITS[0]] }]),
  assertions(many(101, () => assertion)),
  assertions([]),
  get("/assertions/MODEL"),
  ...[
    { schema_version: "1.0" },
    { schema_version: "2" },
    { schema_version: undefined },
    { type_definitions: [] },
    { type_definitions: [{ type: "a b" }] },
    { type_definitions: [{ type: "user" }, { type: "user" }] },
    { type_definitions: [{ type: "self" }] },
    type({ "a:b": { this: {} } }),
    type({ viewer: {} }),
    type({ viewer: { this: {} } }),
    type({ viewer: { computedUserset: { relation: "nothing" } } }),
    type({ viewer: { computedUserset: { relation: "viewer" } } }),
    { conditions: {} },
    { conditions: { office: { ...MODEL.conditions.office, expression: "floor +" } } },
    { schema_version: "1.2" },
  ].map(model),
];
