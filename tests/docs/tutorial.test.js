// Follows the tutorial in an empty folder, as its reader would.
//
// A code block with a `title` is saved under that name, unless it shows a file of the examples.
// An `sh` block is run, and must print nothing.
// In a `console` block, each `$` line is run, and must print the lines beneath it. Only the ports
// differ from the page: the server takes free ones.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";

import { start } from "../../examples/notes/start.ts";
import { STILE } from "../support/server.js";
import { ROOT, tokensOf } from "./markdown.js";

const ADDRESS = /127\.0\.0\.1:\d+/g;
const END_OF_OUTPUT = "-- exit status ";
// Far longer than the tutorial takes, even on a busy machine.
const DEADLINE_MS = 120_000;

/** What a code block asks of the reader: `{file, text}` to save, or `{command, output}` to run. */
function stepsOf({ lang, text }) {
  const file = /title="(.+)"/.exec(lang)?.[1];
  if (file) return [{ file, text }];
  if (lang === "sh") return [{ command: text, output: [] }];

  assert.equal(lang, "console", `the test cannot follow this block:\n${text}`);
  const [, ...commands] = text.split(/^\$ /m);
  return commands.map((lines) => {
    const [command, ...output] = lines.trimEnd().split("\n");
    return { command, output };
  });
}

/** One of the reader's terminals: a shell that keeps its variables from one command to the next. */
class Terminal {
  #shell;
  #lines;
  #closed;
  #errors = "";

  constructor(folder) {
    this.#shell = spawn("bash", {
      cwd: folder,
      env: {
        HOME: folder,
        PATH: dirname(resolve(STILE)) + delimiter + process.env.PATH,
        STILE_WORKERD: process.env.STILE_WORKERD ?? join(ROOT, "node_modules/workerd/bin/workerd"),
        STILE_POSTGRES_BIN: process.env.STILE_POSTGRES_BIN,
      },
    });
    this.#lines = createInterface({ input: this.#shell.stdout })[Symbol.asyncIterator]();
    this.#closed = once(this.#shell, "close");
    this.#shell.stderr.on("data", (text) => (this.#errors += text));
  }

  /** Runs a command, which must succeed, and gives the lines of its output and its errors. */
  async run(command) {
    this.#shell.stdin.write(`{ ${command}\n} 2>&1 </dev/null; echo "${END_OF_OUTPUT}$?"\n`);
    const output = [];
    let line = await this.#nextLine();
    while (!line.includes(END_OF_OUTPUT)) {
      output.push(line);
      line = await this.#nextLine();
    }
    assert.equal(line, `${END_OF_OUTPUT}0`, [command, ...output, line].join("\n"));
    return output;
  }

  /** Gives the terminal over to a command that keeps running, and waits for its first lines. */
  async start(command, lineCount) {
    this.#shell.stdin.write(`exec ${command}\n`);
    const output = [];
    while (output.length < lineCount) output.push(await this.#nextLine());
    return output;
  }

  async close() {
    this.#shell.kill("SIGTERM");
    await this.#closed;
  }

  async #nextLine() {
    const { done, value } = await this.#lines.next();
    assert.ok(!done, `the terminal closed: ${this.#errors}`);
    return value;
  }
}

test("the tutorial's commands print what the page shows", { timeout: DEADLINE_MS }, async (t) => {
  const folder = await mkdtemp(join(tmpdir(), "stile-tutorial-"));
  // Under root, Postgres runs as another user, who must be able to enter the folder.
  await chmod(folder, 0o755);
  const server = new Terminal(folder);
  const client = new Terminal(folder);
  t.after(async () => {
    await Promise.all([server.close(), client.close()]);
    await rm(folder, { recursive: true });
  });

  async function startNotes() {
    const example = await start(STILE, []);
    t.after(example.stop);
    return example.banner;
  }

  const realAddresses = new Map();
  const withRealAddresses = (text) =>
    text.replace(ADDRESS, (shown) => realAddresses.get(shown) ?? assert.fail(`nothing serves ${shown}`));

  const blocks = tokensOf("docs/developers/tutorial.md").filter((token) => token.type === "code");
  for (const { file, text, command, output } of blocks.flatMap(stepsOf)) {
    if (file?.startsWith("examples/")) {
      assert.equal(`${text}\n`, await readFile(join(ROOT, file), "utf8"));
    } else if (file) {
      await writeFile(join(folder, file), `${text}\n`);
    } else if (command.startsWith("stile serve") || command === "make run-notes") {
      const onFreePorts = command.replace(/--edge-port \d+/, "--edge-port 0 --read-port 0 --write-port 0");
      const printed = await (command.startsWith("make") ? startNotes() : server.start(onFreePorts, output.length));
      output.forEach((line, at) => realAddresses.set(line.match(ADDRESS)[0], printed[at].match(ADDRESS)?.[0]));
      assert.deepEqual(printed, output.map(withRealAddresses));
    } else {
      const printed = await client.run(withRealAddresses(command));
      assert.deepEqual({ command, output: printed }, { command, output });
    }
  }
  assert.notEqual(realAddresses.size, 0, "the tutorial started no server");
});
