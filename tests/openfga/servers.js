// Starts Stile with OpenFGA's port, and OpenFGA itself, on free loopback ports.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

import { STILE } from "../support/server.js";

export const KEY = "a-preshared-key";
const WORKERD = join(import.meta.dirname, "../../node_modules/workerd/bin/workerd");

/** Resolves to the URLs `{read, write, openfga, edge}`, an empty `folder`, and `stop`. */
export async function startStile() {
  const ports = ["read", "write", "openfga", "edge"].map((port) => `--${port}-port=0`);
  const env = { STILE_API_KEY: KEY, STILE_DATABASE_URL: "memory", STILE_WORKERD: WORKERD };
  const { child, folder, stop } = await run(STILE, ["serve", "--log-level=error", ...ports], env);
  const urls = {};
  for await (const line of createInterface(child.stdout)) {
    const [, port, url] = line.match(/^(\w+) API: (.*)$/);
    urls[port] = url;
    if (port === "edge") return { ...urls, folder, stop };
  }
  await stop();
  throw new Error("Stile did not start");
}

/** Resolves to `{url, stop}`. */
export async function startOpenFga(binary) {
  const [grpc, http] = await Promise.all([freeAddress(), freeAddress()]);
  const { child, stop } = await run(binary, [
    "run",
    `--grpc-addr=${grpc}`,
    `--http-addr=${http}`,
    "--authn-method=preshared",
    `--authn-preshared-keys=${KEY}`,
    "--log-level=none",
    "--metrics-enabled=false",
    "--playground-enabled=false",
  ]);
  const url = `http://${http}`;
  while (child.exitCode === null) {
    const health = await fetch(`${url}/healthz`).catch(() => null);
    if (health?.ok) return { url, stop };
    await sleep(20);
  }
  await stop();
  throw new Error("OpenFGA did not start");
}

/** Resolves to `{status, body}`. A body of several lines of JSON is their array. */
export async function call(method, url, body, key = KEY) {
  const headers = { "content-type": "application/json" };
  if (key) headers.authorization = `Bearer ${key}`;
  const sent = typeof body === "object" ? JSON.stringify(body) : body;
  const response = await fetch(url, { method, headers, body: sent });
  const lines = (await response.text()).split("\n").filter(Boolean);
  const values = lines.map((line) => JSON.parse(line));
  return { status: response.status, body: values.length > 1 ? values : values[0] };
}

async function run(binary, args, env) {
  const folder = await mkdtemp(join(tmpdir(), "stile-test-"));
  const child = spawn(resolve(binary), args, {
    cwd: folder,
    env: { HOME: folder, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  const stop = async () => {
    child.kill();
    await closed;
    await rm(folder, { recursive: true });
  };
  return { child, folder, stop };
}

async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return `127.0.0.1:${port}`;
}
