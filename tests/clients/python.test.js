// Runs the tests of Ory's Python client against a server started here.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";

import { startServer } from "../support/server.js";

const PYTHON = process.env.STILE_TEST_PYTHON ?? "python3";

test("Ory's Python client works unchanged", async (t) => {
  const server = await startServer();
  t.after(server.stop);
  const env = { STILE_READ: server.read, STILE_WRITE: server.write, STILE_OPL: server.opl };
  const { stderr } = await promisify(execFile)(PYTHON, [join(import.meta.dirname, "rest.py")], {
    env: { ...process.env, ...env },
  });
  assert.match(stderr, /^Ran [1-9]\d* tests.*\n\nOK$/m);
});
