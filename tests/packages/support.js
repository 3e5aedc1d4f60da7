// A machine that has never seen the checkout: a folder of its own, and none of our variables.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");
export const DIST = join(ROOT, "target/dist");
/** Kept between runs, so that cargo compiles each dependency once. */
export const CARGO_TARGET = join(ROOT, "target/packages");

const isOurs = (name) => name.startsWith("STILE_") && name !== "STILE_POSTGRES_BIN";
const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs(name))),
  PATH: process.env.PATH.split(":").filter((folder) => !folder.startsWith(ROOT)).join(":"),
  CARGO_TARGET_DIR: CARGO_TARGET,
};

/** The one file in target/dist that ends so. */
export function packed(ending) {
  const names = readdirSync(DIST).filter((name) => name.endsWith(ending));
  assert.equal(names.length, 1, `run \`make dist\`: there is no one ${ending} in ${DIST}`);
  return join(DIST, names[0]);
}

/** The first block of code in that language. */
export const block = (markdown, language) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(markdown)[1];

export class Elsewhere {
  folder = mkdtempSync(join(tmpdir(), "stile-packages-"));
  #stops = [];

  constructor(test) {
    // Under root, Postgres runs as another user.
    chmodSync(this.folder, 0o755);
    test.after(async () => {
      for (const stop of this.#stops) await stop();
      rmSync(this.folder, { recursive: true });
    });
  }

  path(...names) {
    return join(this.folder, ...names);
  }

  /** Runs a command that has to succeed, and returns what it printed. */
  run(command, ...args) {
    const { status, stdout, stderr, error } = spawnSync(command, args, { cwd: this.folder, env: ENV, encoding: "utf8" });
    assert.equal(status, 0, `${command} failed: ${error ?? stdout + stderr}`);
    return stdout;
  }

  /** Starts a server. Resolves to `{output, log}` once it has printed something. */
  async start(command, args, variables = {}) {
    const child = spawn(command, args, { cwd: this.folder, env: { ...ENV, ...variables } });
    let log = "";
    child.stderr.on("data", (text) => (log += text));
    const closed = once(child, "close");
    this.#stops.unshift(() => (child.kill("SIGTERM"), closed));
    const output = await Promise.race([once(child.stdout, "data").then(String), closed.then(() => "")]);
    assert.ok(output, `${command} did not start: ${log}`);
    return { output, log: () => log };
  }
}
