import { allDiffer, rest } from "./request.js";
import { query, set } from "./tuples.js";
import { ALLOWED } from "./world.js";

const STAFF = "subject_set.namespace=Group&subject_set.object=staff&subject_set.relation=members";

const expand = (text) => rest("read", "GET", `/relation-tuples/expand?${text}`);
const expandSet = (text) => expand(new URLSearchParams(set(text)));
const atDepth = (depth) => expand(`namespace=Doc&object=plan&relation=viewers&max-depth=${depth}`);
const list = (text) => rest("read", "GET", `/relation-tuples?${text}`);
const pageOf = (size) => list(`page_size=${size}`);

export const expands = [
  ...["Doc:plan#viewers", "Doc:note#parents", "Doc:#viewers", "User:ines#anything"].map(expandSet),
  ...["Nowhere:a#b", ":plan#viewers"].map(expandSet),
  ...["-1", "0", "1", "2", "3", "4", "65536", "", "x", "1.5", "2&max-depth=x"].map(atDepth),
  ...["", "namespace=Doc&relation=viewers", "object=plan&relation=viewers"].map(expand),
  expand("namespace=Doc&object=plan&relation=viewers&subject_id=ines&subject=x"),
  expandSet("Doc:plan#view").differs("Expand of a permit", { status: 200 }),
  ...allDiffer("Expand of an empty set", { status: 200 }, [
    ...["Doc:none#viewers", "Doc:plan#nothing", "Doc:plan"].map(expandSet),
    expand("namespace=Doc&object=plan"),
  ]),
];

export const listings = [
  ...[
    "",
    "namespace=Doc",
    "namespace=",
    "namespace=Nowhere",
    "namespace=Doc&namespace=Group",
    "Namespace=Doc",
    "object=plan",
    "object=",
    "relation=viewers",
    "relation=",
    "relation=nothing",
    "subject_id=ines",
    "subject_id=",
    "subject=ines",
    "subject_set.namespace=Group",
    STAFF,
    `${STAFF}&subject_id=ines`,
    STAFF.replace("Group", "Nowhere"),
    STAFF.replace("members", ""),
    query("Group:staff#members@ines"),
    query(ALLOWED),
    "unknown=1&max-depth=x",
    "page_token=",
    "page_token=x",
    "page_token=e30",
    "page_token=00000000-0000-0000-0000-000000000000",
  ].map(list),
  ...["", "0", "-1", "10", "010", "11", "501", "20&page_size=x"].map(pageOf),
  pageOf("&page_size=x").differs("Repeated paging key", { status: 200 }),
  ...["x", "1.5", "%2010", "0x10", "9".repeat(30)].map(pageOf),
  rest("read", "GET", "/namespaces"),
  rest("read", "GET", "/namespaces?page_size=x"),
];
