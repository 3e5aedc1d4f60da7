// Requests that need tuples or settings of their own. Limits that are not set are Keto's defaults.

import { MODEL } from "../support/server.js";
import { allDiffer, rest, rpc } from "./request.js";
import { json, query, set } from "./tuples.js";

const ALLOW = { status: 200, body: { allowed: true } };
const DENY = { status: 403, body: { allowed: false } };

const check = (text) => rest("read", "GET", `/relation-tuples/check?${query(text)}`);
const put = (text) => rest("write", "PUT", "/admin/relation-tuples", json(text));
const expand = (text) =>
  rest("read", "GET", `/relation-tuples/expand?${new URLSearchParams(set(text))}`);
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

const depth = {
  tuples: [
    ...times(8, (at) => `Group:${at + 1}#members@Group:${at}#members`),
    "Group:0#members@ines",
    "Doc:shallow#viewers@Group:1#members",
    "Doc:deep#viewers@ines",
    "Doc:deep#banned@Group:8#members",
  ],
  requests: [
    check("Group:4#members@ines"),
    check("Group:8#members@omar"),
    expand("Group:8#members"),
    check("Group:5#members@ines").differs("Deep grant", ALLOW),
    check("Doc:shallow#view@ines").differs("Deep grant", ALLOW),
    check("Doc:deep#view@ines").differs("Deep ban", DENY),
  ],
};

const width = {
  config: { limit: { max_read_width: 1 } },
  tuples: ["a", "b"]
    .flatMap((name) => [
      `Group:wide#members@Group:${name}#members`,
      `Group:${name}#members@Group:inner#members`,
    ])
    .concat("Group:inner#members@ines"),
  requests: [check("Group:wide#members@ines").differs("Wide set", ALLOW)],
};

const repeats = {
  config: { limit: { max_read_depth: 20 } },
  model: `${MODEL}
    class Page implements Namespace {
      related: {
        left: SubjectSet<Group, "members">[]
        right: SubjectSet<Group, "members">[]
        readers: SubjectSet<Page, "both">[]
        rivals: Page[]
      }
      permits = {
        both: (ctx) =>
          this.related.left.includes(ctx.subject) && this.related.right.includes(ctx.subject),
        win: (ctx) => !this.related.rivals.traverse((it) => it.permits.win(ctx)),
      }
    }`,
  tuples: [
    "Group:ring#members@Group:ring#members",
    "Group:ring#members@omar",
    "Doc:ring#parents@Doc:ring",
    "Group:inner#members@ines",
    "Group:middle#members@Group:inner#members",
    "Group:outer#members@Group:middle#members",
    "Group:twice#members@Group:inner#members",
    "Group:twice#members@Group:middle#members",
    "Page:a#left@Group:outer#members",
    "Page:a#right@Group:outer#members",
    "Page:a#readers@Page:a#both",
    "Page:a#rivals@Page:a",
  ],
  requests: [
    check("Group:ring#members@ines"),
    check("Doc:ring#view@ines"),
    check("Page:a#both@ines"),
    expand("Group:ring#members"),
    check("Page:a#readers@ines").differs("Set reached twice", ALLOW),
    expand("Group:twice#members").differs("Expand of a repeated set", { status: 200 }),
    expand("Page:a#readers").differs("Expand of a permit", { status: 200 }),
    check("Page:a#win@ines").differs("Cycle through `!`", { status: 422 }),
  ],
};

const illTyped = {
  config: { limit: { max_read_depth: 20 } },
  tuples: [
    "Group:staff#members@ines",
    "Group:staff#@omar",
    "Group:staff#nothing@zoe",
    "Doc:object#viewers@Group:staff",
    "Doc:unknown#viewers@Group:staff#nothing",
    "Doc:unknown#viewers@omar",
    "Doc:ban#viewers@ines",
    "Doc:ban#banned@Group:staff#nothing",
    "Doc:child#parents@Doc:plan#banned",
    "Doc:child#parents@plan",
    "Doc:stray#parents@Group:staff",
    "Doc:plan#viewers@ines",
    "Doc:forced#view@Group:staff#members",
    "Doc:forced#banned@ines",
  ],
  requests: [
    ...["object", "unknown", "ban", "child", "stray", "forced"].flatMap((object) =>
      ["ines", "omar"].map((user) => check(`Doc:${object}#view@${user}`)),
    ),
    check("Doc:unknown#view@zoe").differs("Set of an undeclared relation", { status: 400 }),
  ],
};

const legacyNamespaces = {
  config: {
    namespaces: [
      { name: "files", id: 0 },
      { name: "groups", id: 1 },
    ],
  },
  tuples: ["files:a#read@groups:staff#member", "groups:staff#member@ines", "files:a#@omar"],
  requests: [
    ...["read@ines", "read@omar", "write@ines", "@omar"].map((it) => check(`files:a#${it}`)),
    expand("files:a#read"),
    put("files:b#anything@groups:staff#anything"),
    put("folders:b#read@ines"),
    rest("read", "GET", "/namespaces"),
  ],
};

const strictMode = {
  config: { namespaces: { experimental_strict_mode: true } },
  tuples: ["Doc:plan#viewers@Group:staff#members", "Group:staff#members@User:ines"],
  requests: [
    check("Doc:plan#viewers@User:ines"),
    check("Doc:plan#viewers@User:omar"),
    check("Doc:plan#nothing@User:ines"),
    put("Doc:plan#viewers@User:omar"),
    put("Doc:plan#viewers@omar"),
    ...allDiffer("Ill-typed tuple in strict mode", { status: 400, changes: [] }, [
      put("Doc:plan#viewers@Group:staff"),
      put("Doc:plan#view@User:omar"),
      put("Doc:plan#nothing@User:omar"),
    ]),
  ],
};

const bulk = {
  tuples: times(501, (at) => `Group:big#members@${at}`),
  requests: [
    ...["", "0", "-1", "1", "500", "501"].map((size) =>
      sizeOfPage(rest("read", "GET", `/relation-tuples?page_size=${size}`)),
    ),
    ...[0, -1, 1, 500, 501].map((page_size) =>
      sizeOfPage(rpc("read", "ReadService/ListRelationTuples", { relation_query: {}, page_size })),
    ),
    expand("Group:big#members"),
  ],
};

/** Which tuples come first is not promised, so only their number is compared. */
function sizeOfPage(request) {
  const { send } = request;
  request.send = async (server) => {
    const { status, body } = await send(server);
    return { status, body: { ...body, relation_tuples: body.relation_tuples.length } };
  };
  return request;
}

export const SCENARIOS = { depth, width, repeats, illTyped, legacyNamespaces, strictMode, bulk };
