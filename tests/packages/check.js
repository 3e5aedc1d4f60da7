// Each package does its main job outside the checkout. `make check-dist` runs this.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { Account } from "../web/support/account.js";
import { block, CARGO_TARGET, DIST, Elsewhere, packed, ROOT } from "./support.js";

const UP = ["up", "--data", "data", "--port", "0", "--open-signup"];
const OMAR_READS = "namespace=File&object=roadmap&relation=read&subject_set.namespace=User&subject_set.object=omar&subject_set.relation=";

const urlOf = (output, port) => new RegExp(`${port} API: (\\S+)`).exec(output)[1];

function unpacked(t) {
  const place = new Elsewhere(t);
  place.run("tar", "-xzf", packed(".tar.gz"), "--strip-components=1");
  return place;
}

/** Resolves to the download's `Stile-Cache`. */
async function storeAndFetchFile(url) {
  const ines = await Account.register(url, "Ines");
  const path = `${url}/api/items/${(await ines.file("plan.txt", ines.home, "the plan")).id}/download`;
  assert.equal((await fetch(path)).status, 404);
  const redirect = await fetch(path, { headers: { Authorization: `Bearer ${ines.token}` }, redirect: "manual" });
  assert.equal(await (await fetch(redirect.headers.get("location"))).text(), "the plan");
  return redirect.headers.get("stile-cache");
}

test("the checksums are right", (t) => {
  const checked = new Elsewhere(t).run("sh", "-c", 'cd "$0" && sha256sum --check SHA256SUMS', DIST);
  assert.equal(checked.match(/: OK$/gm).length, 2);
});

test("the archive's binary names its commit", (t) => {
  assert.match(unpacked(t).run("./stile", "version"), /Commit:\s+[0-9a-f]{40}\b.*Timestamp:\s+\d{4}-\d\d-\d\dT/s);
});

test("the archive serves the drive, with its web app and its edge", async (t) => {
  const { output } = await unpacked(t).start("./stile", UP);
  const url = urlOf(output, "drive");
  assert.match(await storeAndFetchFile(url), /^(hit|miss)$/);
  const [script] = /\/assets\/[^"]+\.js/.exec(await (await fetch(url)).text());
  assert.equal((await fetch(url + script)).status, 200);
});

test("the archive's Worker runs apart from the origin, and wrangler would deploy it", async (t) => {
  const place = unpacked(t);
  const STILE_EDGE_KEY = "a key for this test alone";
  const example = ["--model", "examples/drive/model.ts", "--tuples", "examples/drive/tuples.txt"];
  const serve = ["serve", ...example, "--database-url", "memory", "--read-port", "0", "--write-port", "0"];
  const STILE_READ_URL = urlOf((await place.start("./stile", serve, { STILE_EDGE_KEY })).output, "read");
  const workerd = ["serve", "edge/workerd.capnp", "--socket-addr", "http=127.0.0.1:0", "--control-fd", "1"];
  const { port } = JSON.parse((await place.start("./workerd", workerd, { STILE_EDGE_KEY, STILE_READ_URL })).output);

  const response = await fetch(`http://127.0.0.1:${port}/relation-tuples/check?${OMAR_READS}`);
  assert.deepEqual([await response.json(), response.headers.get("stile-cache")], [{ allowed: true }, "miss"]);

  const offline = ["WRANGLER_HIDE_BANNER=true", `WRANGLER_LOG_PATH=${place.path("logs")}`];
  const wrangler = [process.execPath, join(ROOT, "node_modules/wrangler/bin/wrangler.js")];
  place.run("env", ...offline, ...wrangler, "deploy", "--dry-run", "--domain", "files.example", "--outdir", "upload");
  assert.ok(readdirSync(place.path("upload")).some((name) => name.endsWith(".wasm")));
});

test("the npm package runs its README's example", (t) => {
  const place = new Elsewhere(t);
  writeFileSync(place.path("package.json"), "{}");
  place.run("npm", "install", "--offline", "--no-audit", packed(".tgz"));
  const readme = readFileSync(place.path("node_modules/@stile/engine/README.md"), "utf8");
  writeFileSync(place.path("example.mts"), block(readme, "ts"));
  assert.equal(place.run(process.execPath, "example.mts"), block(readme, "text"));
});

test("the engine's crate runs its README's example", (t) => {
  const place = new Elsewhere(t);
  place.run("cargo", "package", "--locked", "--allow-dirty", "--manifest-path", join(ROOT, "engine/Cargo.toml"));
  const { version } = JSON.parse(readFileSync(join(ROOT, "engine/js/package.json")));
  const crate = `stile-engine-${version}`;
  place.run("tar", "-xzf", join(CARGO_TARGET, "package", `${crate}.crate`));
  assert.match(readFileSync(place.path(crate, "LICENSE"), "utf8"), /Apache License/);

  const readme = readFileSync(place.path(crate, "README.md"), "utf8");
  const manifest = ["--manifest-path", "program/Cargo.toml"];
  place.run("cargo", "new", "--vcs", "none", "program");
  place.run("cargo", "add", ...manifest, "--path", crate);
  writeFileSync(place.path("program/src/main.rs"), block(readme, "rust"));
  assert.equal(place.run("cargo", "run", ...manifest), block(readme, "text"));
});

test("`cargo install` of the last commit serves the API, and says how to get the rest", async (t) => {
  const place = new Elsewhere(t);
  // Cargo would take what it built of an earlier commit for this one's.
  const ours = ["stile", "stile-drive-wire", "stile-engine", "stile-storage", "stile-wire"].map((name) => `--package=${name}`);
  place.run("cargo", "clean", "--manifest-path", join(ROOT, "Cargo.toml"), ...ours);
  place.run("cargo", "install", "--locked", "--debug", "--root", ".", "--git", pathToFileURL(ROOT).href, "stile");
  const { output, log } = await place.start("bin/stile", UP);
  assert.equal(await storeAndFetchFile(urlOf(output, "drive")), null);
  for (const part of ["web app", "Worker"]) assert.match(log(), new RegExp(`built without the ${part}.*make build`));
});
