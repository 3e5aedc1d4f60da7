// The README's example, from the installed package, in the runtimes other than Node.

import assert from "node:assert/strict";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { delimiter, extname, join } from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

import { Project, readmeBlock } from "./project.js";

/** Prints nothing, but fails unless the other entry has loaded its own WASM. */
const PERSONAL_EXAMPLE = `
  import { PersonalEngine } from "@stile/engine/personal";
  const contents = { subject: ines, strict: false, groups: [], objects: [] };
  new PersonalEngine("class User implements Namespace {}", { until: 0, contents }).free();`;

const project = new Project();
after(() => project.remove());
project.write("example.js", readmeBlock("ts") + PERSONAL_EXAMPLE);

test("the example runs on workerd, as wrangler bundles it", () => {
  const date = "2025-01-01";
  project.write("worker.js", 'import "./example.js"; export default { test() {} };');
  const options = ["--name", "example", "--compatibility-date", date, "--outdir", "worker"];
  project.run("wrangler", "deploy", "--dry-run", ...options, "worker.js");

  const wasm = readdirSync(project.path("worker")).filter((name) => name.endsWith(".wasm"));
  project.write(
    "worker/config.capnp",
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "example", worker = (
      compatibilityDate = "${date}",
      modules = [
        (name = "worker.js", esModule = embed "worker.js"),
        ${wasm.map((name) => `(name = "${name}", wasm = embed "${name}")`).join()}
      ],
    ))]);`,
  );
  assert.equal(project.run("workerd", "test", "worker/config.capnp"), readmeBlock("text"));
});

test("the example runs in Chromium, as a plain module and bundled", async () => {
  const imports = {
    "@stile/engine": "/node_modules/@stile/engine/dist/browser.js",
    "@stile/engine/personal": "/node_modules/@stile/engine/dist/personal/browser.js",
  };
  project.write("plain.html", `<script type="importmap">${JSON.stringify({ imports })}</script>`);

  project.write("bundled.html", "");
  project.run("esbuild", "example.js", "--bundle", "--minify", "--format=esm", "--outdir=bundle");
  for (const name of ["engine.wasm", "personal.wasm"]) {
    copyFileSync(createRequire(project.path("example.js")).resolve(`@stile/engine/${name}`), project.path(`bundle/${name}`));
  }

  await using server = createServer(serveProject).listen(0, "127.0.0.1");
  await once(server, "listening");
  await using browser = await chromium.launch({ executablePath: findChromium() });

  for (const [html, script] of [
    ["plain.html", "/example.js"],
    ["bundled.html", "/bundle/example.js"],
  ]) {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/${html}`);
    assert.equal(await page.evaluate(printedBy, script), readmeBlock("text"));
  }
});

/** Runs in the page. */
async function printedBy(script) {
  let printed = "";
  console.log = (line) => (printed += `${line}\n`);
  await import(script);
  return printed;
}

function serveProject(request, response) {
  const path = project.path(request.url);
  const type = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
  if (!existsSync(path)) return response.writeHead(404).end();
  response.writeHead(200, { "content-type": type[extname(path)] }).end(readFileSync(path));
}

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const folders = process.env.PATH.split(delimiter);
  const onPath = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM_BIN || onPath.find(existsSync);
  assert.ok(found, "Chromium is missing: install it, or set CHROMIUM_BIN to its path");
  return found;
}
