// Starts Stile on free loopback ports. It is given only a keto.yml, so Keto starts the same way.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const STILE = process.env.STILE_BIN ?? join(import.meta.dirname, "../../target/debug/stile");
const PORTS = ["read", "write", "opl", "metrics"];
// Far longer than a start takes, even on a busy machine.
const START_DEADLINE_MS = 60_000;

export const MODEL = `
class User implements Namespace {}

class Group implements Namespace {
  related: { members: (User | SubjectSet<Group, "members">)[] }
}

class Doc implements Namespace {
  related: {
    viewers: (User | SubjectSet<Group, "members">)[]
    banned: (User | SubjectSet<Group, "members">)[]
    parents: Doc[]
  }
  permits = {
    view: (ctx) =>
      (this.related.viewers.includes(ctx.subject) ||
        this.related.parents.traverse((parent) => parent.permits.view(ctx))) &&
      !this.related.banned.includes(ctx.subject),
  }
}
`;

/** Resolves to `{read, write, opl, metrics}`, each a `host:port`, and `stop`. */
export async function startServer({ binary = STILE, model = MODEL, config = {} } = {}) {
  const folder = await mkdtemp(join(tmpdir(), "stile-test-"));
  const file = (name) => join(folder, name);
  const listen = (port) => ({
    host: "127.0.0.1",
    port: 0,
    write_listen_file: `file://${file(port)}`,
  });
  const settings = {
    dsn: "memory",
    log: { level: "error" },
    serve: Object.fromEntries(PORTS.map((port) => [port, listen(port)])),
    ...config,
    namespaces: Array.isArray(config.namespaces)
      ? config.namespaces
      : { location: `file://${file("model.ts")}`, ...config.namespaces },
  };
  await writeFile(file("model.ts"), model);
  await writeFile(file("keto.yml"), JSON.stringify(settings));

  const child = spawn(resolve(binary), ["serve", "--sqa-opt-out", "-c", file("keto.yml")], {
    env: { HOME: folder },
    stdio: ["ignore", "ignore", "pipe"],
  });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const closed = once(child, "close").catch((error) => (log += error.message));
  const stop = async () => {
    child.kill("SIGKILL");
    await closed;
    await rm(folder, { recursive: true });
  };

  const deadline = Date.now() + START_DEADLINE_MS;
  while (child.exitCode === null && Date.now() < deadline) {
    const address = (port) => readFile(file(port), "utf8").catch(() => "");
    const addresses = await Promise.all(PORTS.map(address));
    if (addresses.every(Boolean)) {
      return { ...Object.fromEntries(PORTS.map((port, at) => [port, addresses[at]])), stop };
    }
    await sleep(20);
  }
  await stop();
  throw new Error(`${binary} did not start: ${log}`);
}
