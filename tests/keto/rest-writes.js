import { allDiffer, rest } from "./request.js";
import { changes, json, query, set } from "./tuples.js";
import { NEW, TUPLES, WRITES } from "./world.js";

const ADMIN = "/admin/relation-tuples";
const [STORED] = TUPLES;
const REFUSED = { status: 400, changes: [] };

const put = (body) => rest("write", "PUT", ADMIN, body);
const patch = (body) => rest("write", "PATCH", ADMIN, body);
const erase = (text) => rest("write", "DELETE", `${ADMIN}?${text}`);

export const puts = [
  ...WRITES.map(json).map(put),
  ...["", "{", "{}", "null", [json(NEW)], set("Doc:new#viewers")].map(put),
  put({ namespace: "Doc", subject_id: "ines" }),
  put({ ...json(NEW), subject_id: 7 }),
  put({ ...json(NEW), unknown: true }),
  put({ NAMESPACE: "Doc", Object: "new", RELATION: "viewers", Subject_Id: "ines" }),
  put(json(`Doc:new#${"r".repeat(65)}@${"x".repeat(1024)}`)),
  rest("write", "PUT", `${ADMIN}?${query(NEW)}`),
  put(json(`Doc:new#viewers@${"x".repeat(1025)}`)).differs("Long id", REFUSED),
  put(json("Doc:new#viewers@a\0b")).differs("NUL or invalid Unicode", REFUSED),
  ...allDiffer("PUT with two subjects", { body: json(NEW), changes: [NEW] }, [
    put({ ...json(NEW), subject_set: set("User:omar") }),
    put({ ...json(NEW), subject_set: set("Nowhere:omar") }),
  ]),
  put({ ...json(NEW), ttl: 60 }).differs("Unknown restriction", REFUSED),
  put(json(STORED)).differs("Tuple written twice", { status: 201, changes: [] }),
  put(JSON.stringify(json(NEW)).repeat(2)).differs("Ambiguous JSON", REFUSED),
];

export const patches = [
  ...WRITES.map((it) => patch(changes(`-${STORED}`, it))),
  ...["", "[", "[]", "{}", "null", [{}], [json(NEW)], ...changes(NEW)].map(patch),
  patch([["insert", json(NEW)]]),
  ...["INSERT", "upsert", "", null, 1, { insert: null }].map((action) =>
    patch([{ action, relation_tuple: json(NEW) }]),
  ),
  ...[undefined, null, {}, set("Doc:new#viewers"), NEW].map((relation_tuple) =>
    patch([...changes(NEW), { action: "delete", relation_tuple }]),
  ),
  patch([{ ACTION: "insert", Relation_Tuple: json(NEW) }]),
  patch([{ action: "insert", relationTuple: json(NEW) }]),
  patch(changes(`-${NEW}`)),
  patch(changes(`-${STORED}`, `-${STORED}`)),
  patch(changes(NEW, "-Nowhere:a#b@c")),
  patch(changes(NEW, `-${NEW}`)),
  patch(changes(`-${NEW}`, NEW)).differs("Delete, then insert", { changes: [NEW] }),
  patch(changes(NEW, NEW)).differs("Tuple written twice", { changes: [NEW] }),
  patch([null]).differs("Request that Keto fails on", REFUSED),
];

export const deletes = [
  ...[STORED, NEW, "Doc:#viewers@", "Doc:plan#banned@User:omar"].map(query).map(erase),
  ...[
    "",
    "namespace=Doc",
    "namespace=",
    "namespace=Nowhere",
    "namespace=Doc&namespace=Group",
    "object=plan",
    "subject_id=ines",
    "namespace=Doc&object=",
    "namespace=Doc&relation=viewers",
    "namespace=Doc&relation=nothing",
    "namespace=Group&subject_id=ines",
    "namespace=Doc&subject=ines",
    "namespace=Doc&subject_set.namespace=User",
    "namespace=Doc&objekt=plan",
    "namespace=Doc&page_size=1",
    query("Doc:plan#banned@Nowhere:omar"),
  ].map(erase),
  ...[json(STORED), "{}", " "].map((it) => rest("write", "DELETE", `${ADMIN}?namespace=Doc`, it)),
  ...allDiffer("Unescaped `;` or `%`", { status: 204, changes: [] }, [
    erase("namespace=Doc&object=100%"),
    erase("namespace=Doc&object=a;b"),
  ]),
];
