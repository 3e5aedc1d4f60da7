// Sends the same requests to OpenFGA and to Stile. Whatever differs must be a row of the migration
// guide, and each row must still differ.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isDeepStrictEqual, promisify } from "node:util";

import { STILE } from "../support/server.js";
import * as SUITES from "./requests.js";
import { call, KEY, startOpenFga, startStile } from "./servers.js";
import { key, MODEL, TUPLES } from "./world.js";

const GUIDE = join(import.meta.dirname, "../../docs/developers/migrating-from-openfga.md");
const { OPENFGA_BIN, FGA_BIN } = process.env;
const skip = !OPENFGA_BIN && "set OPENFGA_BIN to OpenFGA's server";
// What the guide says of every answer: these differ, and lists are in another order.
const UNCOMPARED = ["message", "timestamp", "created_at", "updated_at", "continuation_token"];
const UNORDERED = ["objects", "users", "tuples", "computed", "stores"];

test("the guide has a row for each difference that is expected, and for no other", () => {
  const section = readFileSync(GUIDE, "utf8").match(/^## Answers that differ$(.*?)^## /ms)[1];
  const rows = [...section.matchAll(/^\| \*\*(.+?)\*\*/gm)].map(([, title]) => title);
  const expected = Object.values(SUITES).flatMap((requests) =>
    requests.flatMap((it) => it.row ?? []),
  );
  assert.deepEqual(rows.sort(), [...new Set(expected)].sort());
});

for (const [name, requests] of Object.entries(SUITES)) {
  test(`${name}: the answers are OpenFGA's, but where the guide says`, { skip }, async (t) => {
    const { openfga, stile } = await startBoth(t);
    const sides = await Promise.all(
      [openfga.url, stile.openfga, (await start(t, startStile())).edge].map(fill),
    );
    const faults = [];
    for (const request of requests) {
      const [theirs, ours, atEdge] = await Promise.all(sides.map((side) => ask(side, request)));
      const fault =
        findFault(request, theirs, ours) ||
        (!request.skipsEdge && !isDeepStrictEqual(atEdge, ours) && "the edge differs");
      if (fault) faults.push({ fault, request, theirs, ours, atEdge });
    }
    assert.equal(faults.length, 0, faults.map((it) => JSON.stringify(it)).join("\n"));
    t.diagnostic(`${requests.length} requests`);
  });
}

test("a store that is copied during writes gives the same answers", { skip }, async (t) => {
  const { openfga, stile } = await startBoth(t);
  const source = await fill(openfga.url);
  const store = `${source.url}/stores/${source.STORE}`;
  await call("PUT", `${store}/assertions/${source.MODEL}`, {
    assertions: [{ tuple_key: key("doc:plans#view@user:ines"), expectation: true }],
  });
  const page = (at) => ({
    tuple_keys: Array.from({ length: 100 }, (_, user) => key(`doc:${at}#viewer@user:${user}`)),
  });
  for (let at = 0; at < 30; at++) await call("POST", `${store}/write`, { writes: page(at) });

  const copy = () => run(stile, STILE, "import", `--from-openfga=${openfga.url}`);
  const copying = copy();
  for (let at = 0; at < 20; at++)
    await call("POST", `${store}/write`, { deletes: page(at), writes: page(100 + at) });
  await copying;
  assert.equal(await copy(), "Caught up with 2 stores.\n");

  const target = { ...source, url: stile.openfga };
  assert.deepEqual(await everyTuple(target), await everyTuple(source));
  const reads = [
    ...SUITES.checks,
    ...SUITES.lists,
    ...SUITES.models.filter((it) => it.method === "GET"),
  ];
  for (const request of reads.filter((it) => !it.row)) {
    assert.deepEqual(
      await ask(target, request),
      await ask(source, request),
      JSON.stringify(request),
    );
  }
});

const skipCli = skip || (!FGA_BIN && "set FGA_BIN to OpenFGA's command line");
test(
  "OpenFGA's command line loads an export, and works against Stile",
  { skip: skipCli },
  async (t) => {
    const { openfga, stile } = await startBoth(t);
    const ours = await fill(stile.openfga);
    await run(stile, STILE, "export", `--store=${ours.STORE}`, "store.fga.yaml");
    for (const url of [openfga.url, stile.openfga]) {
      const fga = async (...args) =>
        JSON.parse(await run(stile, FGA_BIN, ...args, `--api-url=${url}`));
      const { store, model } = await fga("store", "import", "--file=store.fga.yaml");
      const loaded = { ...ours, url, STORE: store.id, MODEL: model.authorization_model_id };
      assert.deepEqual(await everyTuple(loaded), await everyTuple(ours));
      const read = { method: "GET", path: "/stores/STORE/authorization-models/MODEL" };
      assert.deepEqual(await ask(loaded, read), await ask(ours, read));
      const { allowed } = await fga(
        "query",
        "check",
        "user:ines",
        "view",
        "doc:budget",
        `--store-id=${store.id}`,
      );
      assert.equal(allowed, true);
    }
  },
);

async function start(t, starting) {
  const server = await starting;
  t.after(server.stop);
  return server;
}

async function startBoth(t) {
  return {
    openfga: await start(t, startOpenFga(OPENFGA_BIN)),
    stile: await start(t, startStile()),
  };
}

async function run(stile, binary, ...args) {
  const env = {
    HOME: stile.folder,
    STILE_API_KEY: KEY,
    FGA_API_TOKEN: KEY,
    KETO_READ_REMOTE: stile.read,
    KETO_WRITE_REMOTE: stile.write,
  };
  return (await promisify(execFile)(binary, args, { cwd: stile.folder, env })).stdout;
}

/** Makes the world on one server, and resolves to its ids. */
async function fill(url) {
  const post = async (path, body) => (await call("POST", url + path, body)).body;
  const { id: STORE } = await post("/stores", { name: "the store" });
  const { id: EMPTY } = await post("/stores", { name: "no model" });
  const written = await post(`/stores/${STORE}/authorization-models`, MODEL);
  assert.deepEqual(await post(`/stores/${STORE}/write`, { writes: { tuple_keys: TUPLES } }), {});
  return { url, STORE, EMPTY, MODEL: written.authorization_model_id };
}

async function ask(side, { method, path, body, key: token }) {
  const filled = (text) => text?.replace(/STORE|EMPTY|MODEL/g, (name) => side[name]);
  const text = typeof body === "object" ? JSON.stringify(body) : body;
  const answer = await call(method, side.url + filled(path), filled(text), token);
  const unnamed = (id) => Object.keys(side).find((name) => side[name] === id) ?? "ULID";
  return comparable(JSON.parse(JSON.stringify(answer).replace(/\b[0-7][0-9A-Z]{25}\b/g, unnamed)));
}

function comparable(value, name) {
  if (Array.isArray(value)) {
    const items = value.map((it) => comparable(it));
    const order = (a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b));
    return UNORDERED.includes(name) || name === "body" ? items.sort(order) : items;
  }
  if (value === null || typeof value !== "object") return value;
  const fields = Object.entries(value).sort(([a], [b]) => a.localeCompare(b));
  return Object.fromEntries(
    fields.map(([field, it]) => [
      field,
      UNCOMPARED.includes(field) ? typeof it : comparable(it, field),
    ]),
  );
}

function findFault({ row, stile }, theirs, ours) {
  if (!row) return !isDeepStrictEqual(ours, theirs) && "a difference that the guide does not list";
  if (isDeepStrictEqual(ours, theirs)) return `no longer differs as in the row "${row}"`;
  return ours.status !== stile && `not what the row "${row}" means`;
}

async function everyTuple({ url, STORE }) {
  const tuples = [];
  let continuation_token = "";
  do {
    const { body } = await call("POST", `${url}/stores/${STORE}/read`, {
      page_size: 100,
      continuation_token,
    });
    tuples.push(...body.tuples);
    ({ continuation_token } = body);
  } while (continuation_token);
  return comparable(tuples, "tuples");
}
