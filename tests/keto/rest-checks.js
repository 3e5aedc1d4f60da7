import { allDiffer, rest } from "./request.js";
import { json, query, set } from "./tuples.js";
import { ALLOWED, DENIED, QUESTIONS } from "./world.js";

const CHECK = "/relation-tuples/check";
const VIEW_PLAN = "namespace=Doc&object=plan&relation=view";
const STAFF = "subject_set.namespace=Group&subject_set.object=staff&subject_set.relation=members";
const ALLOWED_JSON = JSON.stringify(json(ALLOWED));

const byQuery = (text) => rest("read", "GET", `${CHECK}?${text}`);
const byBody = (body) => rest("read", "POST", CHECK, body);
const atDepth = (depth) => byQuery(`${query(ALLOWED)}&max-depth=${depth}`);
const batch = (body) => rest("read", "POST", "/relation-tuples/batch/check", body);

export const checks = [
  ...[CHECK, `${CHECK}/openapi`].flatMap((path) =>
    QUESTIONS.flatMap((it) => [
      rest("read", "GET", `${path}?${query(it)}`),
      rest("read", "POST", path, json(it)),
    ]),
  ),
  ...["0", "-1", "10", "+10", "%2B10", "010", "65536", "10&max-depth=x"].map(atDepth),
  ...["", "x", "1.5", "1e1", "9".repeat(30)].map(atDepth),
  ...allDiffer("Depth in another base", { status: 400 }, ["0x5", "0b101", "1_0"].map(atDepth)),
  atDepth("09").differs("Depth in another base", { status: 200 }),
  atDepth("1").differs("Depth asked for", { status: 200 }),
  rest("read", "POST", `${CHECK}?max-depth=x`, json(ALLOWED)),
  rest("read", "POST", `${CHECK}?${query(ALLOWED)}`, json(DENIED)),
  rest("read", "GET", `${CHECK}?${query(DENIED)}`, json(ALLOWED)),
];

export const queries = [
  ...[
    "",
    VIEW_PLAN,
    "object=plan&relation=view&subject_id=ines",
    "namespace=Doc&relation=viewers&subject_id=",
    "namespace=Doc&object=plan&subject_id=ines",
    "namespace=Doc&object&relation=viewers&subject_id",
    `${VIEW_PLAN}&subject=ines`,
    `${VIEW_PLAN}&subject_id=ines&subject=`,
    `${VIEW_PLAN}&Subject_ID=ines`,
    `${VIEW_PLAN}&subject_id=ines&subject_id=mallory`,
    `${VIEW_PLAN}&subject_id=mallory&subject_id=ines`,
    `${VIEW_PLAN}&subject_id=ines&${STAFF}`,
    `${VIEW_PLAN}&subject_id=ines&subject_set.object=staff`,
    `${VIEW_PLAN}&subject_id=&${STAFF}`,
    `${VIEW_PLAN}&subject_set=Group:staff%23members`,
    `${VIEW_PLAN}&subject%5Fid=%69nes`,
    `&&${VIEW_PLAN}&subject_id=ines&unknown=1&=&`,
    `${VIEW_PLAN}&subject_id=ines&snaptoken=x&latest=true`,
    `${VIEW_PLAN}&subject_id=ines&note=%zz`,
    `${VIEW_PLAN};subject_id=ines`,
  ].map(byQuery),
  byQuery(`${VIEW_PLAN}&subject_set.namespace=User&subject_set.object=nobody`).differs("No `subject_set.relation`", {
    status: 403,
  }),
  byQuery(`${VIEW_PLAN}&subject_id=ines;x`).differs("Unescaped `;` or `%`", { status: 403 }),
  byQuery(`${VIEW_PLAN}&subject_id=100%`).differs("Unescaped `;` or `%`", { status: 403 }),
  ...allDiffer("NUL or invalid Unicode", { status: 400 }, [
    byQuery(`${VIEW_PLAN}&subject_id=%ff`),
    byQuery(`${VIEW_PLAN}&subject_id=ines&note=%ff`),
    byQuery(`${VIEW_PLAN}&subject_id=ines%00`),
  ]),
  byQuery(`${VIEW_PLAN}&subject_id=${"x".repeat(1025)}`).differs("Long id", { status: 400 }),
];

export const bodies = [
  ...["", " ", "{", "[]", "true", '"text"', query(ALLOWED)].map(byBody),
  ...[
    ["Doc", "plan", "view", "ines", null],
    set("Doc:plan#view"),
    { subject_id: "ines" },
    { ...json(ALLOWED), unknown: [{ deep: null }] },
    { ...json(ALLOWED), subject_set: set("User:mallory") },
    { ...json(DENIED), subject_set: set("Group:staff#members") },
    { ...json(ALLOWED), subject_set: null },
    { ...json(ALLOWED), subject_set: "Group:staff" },
    { ...json(ALLOWED), subject_id: null },
    { ...json(ALLOWED), subject_id: 7 },
    { ...json(ALLOWED), object: null },
    { ...json(ALLOWED), object: ["plan"] },
    { ...set("Doc:plan#view"), subject_id: null, subject_set: set("Group:staff#members") },
    { ...set("Doc:plan#view"), subject_id: "", subject_set: set("Group:staff#members") },
    { ...set("Doc:plan#view"), subject_set: {} },
    { ...set("Doc:plan#view"), subject_set: ["Group", "staff", "members"] },
    { ...set("Doc:plan#viewers"), subject_set: { namespace: "User", object: "omar" } },
    { ...set("Doc:plan#viewers"), Subject_Set: { NAMESPACE: "User", OBJECT: "omar" } },
    { ...set("Doc:plan#view"), subject: "ines" },
    { ...set("Doc:plan#view"), subjectId: "ines" },
    { ...set("Doc:plan#view"), SubjectID: "ines" },
    { Namespace: "Doc", Object: "plan", Relation: "view", subject_id: "ines" },
    { NAMESPACE: "Doc", oBJECT: "plan", RELATION: "view", Subject_ID: "ines" },
    ALLOWED_JSON.replace("ines", "\\u0069nes"),
    ALLOWED_JSON.replace("object", "\\u006fbject"),
    ALLOWED_JSON.replace("}", ",}"),
    `\n ${ALLOWED_JSON}\r\n`,
    `\ufeff${ALLOWED_JSON}`,
  ].map(byBody),
  ...[
    { "content-type": "text/plain" },
    { "content-type": "application/x-www-form-urlencoded" },
    { "content-type": "application/json; charset=utf-16" },
    { accept: "text/html", authorization: "Bearer unasked" },
  ].map((headers) => rest("read", "POST", CHECK, json(ALLOWED), headers)),
  ...allDiffer("NUL or invalid Unicode", { status: 400 }, [
    byBody(ALLOWED_JSON.replace("ines", "\\ud800")),
    byBody(Buffer.from(ALLOWED_JSON.replace("ines", "\xff"), "latin1")),
  ]),
  ...allDiffer("No subject, unknown namespace", { status: 400 }, ["{}", "null"].map(byBody)),
  ...allDiffer("Ambiguous JSON", { status: 400 }, [
    byBody({ ...json(ALLOWED), OBJECT: "other" }),
    byBody(ALLOWED_JSON.replace("{", '{"subject_id":"mallory",')),
    byBody(`${ALLOWED_JSON} and more`),
  ]),
];

export const batches = [
  ...QUESTIONS.map((it) => batch({ tuples: [ALLOWED, it, DENIED].map(json) })),
  ...["", "{", "{}", "[]", "null", [json(ALLOWED)], [[json(ALLOWED)]]].map(batch),
  ...[null, [], {}, [{}], [7], [set("Doc:plan#view")]].map((tuples) => batch({ tuples })),
  batch({ tuples: [{ ...json(ALLOWED), object: 7 }] }),
  batch({ TUPLES: [json(ALLOWED)] }),
  batch({ tuples: Array(10).fill(json(ALLOWED)) }),
  batch({ tuples: Array(11).fill(json(ALLOWED)) }).differs("Long batch", { status: 200 }),
  ...["x", "-1"].map((depth) =>
    rest("read", "POST", `/relation-tuples/batch/check?max-depth=${depth}`, { tuples: [] }),
  ),
];
