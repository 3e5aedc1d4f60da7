import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";

const root = resolve(import.meta.dirname, "..");

test("wrangler accepts wrangler.toml, and would upload the Worker with its WASM", (t) => {
  const folder = mkdtempSync(join(tmpdir(), "stile-wrangler-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const offline = {
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_LOG_PATH: folder,
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
  };

  execFileSync("node_modules/.bin/wrangler", ["deploy", "--dry-run", "--outdir", folder], {
    cwd: root,
    env: { ...process.env, ...offline },
  });

  const uploads = readdirSync(folder);
  assert.ok(uploads.includes("index.js"), uploads.join());
  assert.ok(uploads.some((name) => name.endsWith(".wasm")), uploads.join());
});

test("Cloudflare and workerd run the Worker as of the same date", () => {
  const date = (file) => readFileSync(join(root, file), "utf8").match(/ate = "([\d-]+)"/)[1];

  assert.equal(date("wrangler.toml"), date("edge/workerd.capnp"));
});

test("wrangler would open no address under workers.dev", async () => {
  const { unstable_readConfig: readConfig } = await import("wrangler");
  const config = readConfig({ config: join(root, "wrangler.toml") });

  assert.deepEqual([config.workers_dev, config.preview_urls], [false, false]);
});
