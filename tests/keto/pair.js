// Keto and Stile side by side, with one configuration and the same tuples.

import assert from "node:assert/strict";

import { startServer } from "../support/server.js";
import { http, normalise } from "./transports.js";
import { changes, tupleText } from "./tuples.js";

/** Gives a function that asks both. Each answers from `tuples`, whatever was written before. */
export async function startPair(t, { tuples, ...settings }) {
  const servers = [];
  for (const which of [{ binary: process.env.KETO_BIN }, {}]) {
    const server = await startServer({ ...which, ...settings });
    t.after(server.stop);
    await write(server, tuples);
    servers.push(server);
  }
  return async (request) => {
    const [keto, stile] = await Promise.all(servers.map((it) => outcome(it, request, tuples)));
    return { keto, stile };
  };
}

async function outcome(server, request, tuples) {
  const answer = normalise(await request.send(server));
  if (request.port !== "write") return answer;

  const now = await stored(server);
  const changed = [...without(now, tuples), ...without(tuples, now).map(deletion)].sort();
  if (changed.length > 0) {
    await write(server, now.map(deletion));
    await write(server, tuples);
  }
  return { ...answer, changes: changed };
}

const deletion = (tuple) => `-${tuple}`;

/** Counts copies, since Keto can store a tuple twice. */
function without(all, some) {
  const left = [...all];
  for (const tuple of some) {
    if (left.includes(tuple)) left.splice(left.indexOf(tuple), 1);
  }
  return left;
}

async function write(server, texts) {
  const answer = await http(server, "write", "PATCH", "/admin/relation-tuples", changes(...texts));
  assert.equal(answer.status, 204);
}

async function stored(server) {
  const { body } = await http(server, "read", "GET", "/relation-tuples?page_size=500");
  assert.equal(body.next_page_token, "");
  return body.relation_tuples.map(tupleText);
}
