// A user's project: an empty folder with the packed package installed in it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { repositoryFile } from "./support.js";

const packageFolder = dirname(import.meta.dirname);
const tools = join(packageFolder, "../../node_modules/.bin");

export class Project {
  folder = mkdtempSync(join(tmpdir(), "stile-package-"));

  constructor() {
    this.write("package.json", JSON.stringify({ private: true, type: "module" }));
    const offline = ["--offline", "--no-audit", "--cache", this.path("cache")];
    const tarball = this.run("npm", "pack", "--silent", ...offline, packageFolder).trim();
    this.run("npm", "install", ...offline, `./${tarball}`);
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text);
  }

  /** Runs a command that may fail. */
  attempt(command, ...args) {
    const env = {
      ...process.env,
      PATH: `${tools}:${process.env.PATH}`,
      // Without these wrangler would use the network.
      WRANGLER_HIDE_BANNER: "true",
      WRANGLER_SEND_METRICS: "false",
      WRANGLER_LOG_PATH: this.path("logs"),
    };
    return spawnSync(command, args, { cwd: this.folder, env, encoding: "utf8" });
  }

  /** Runs a command that has to succeed, and returns what it printed. */
  run(command, ...args) {
    const { status, stdout, stderr, error } = this.attempt(command, ...args);
    assert.equal(status, 0, `${command} failed: ${error ?? stdout + stderr}`);
    return stdout;
  }

  remove() {
    rmSync(this.folder, { recursive: true });
  }
}

/** The first block of code in this language in the package's README. */
export function readmeBlock(language) {
  const block = new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms");
  return block.exec(repositoryFile("engine/js/README.md"))[1];
}
