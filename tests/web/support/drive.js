// Starts `stile up` on free loopback ports: the edge, the origin, Postgres and the local S3 endpoint.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const STILE = process.env.STILE_BIN ?? join(import.meta.dirname, "../../../target/debug/stile");

/** Resolves to `{url, originUrl, data, output, restart, stop}`. It inherits `STILE_WEB_DIR`, like any setting. */
export async function startDrive(...flags) {
  const folder = await mkdtemp(join(tmpdir(), "stile-web-"));
  // Under root, Postgres runs as another user.
  await chmod(folder, 0o755);
  const data = join(folder, "data");
  const remove = () => rm(folder, { recursive: true });
  let server = await run(data, "0", flags).catch(async (error) => {
    await remove();
    throw error;
  });
  const { url, originUrl, output } = server;
  const restart = async () => {
    await server.stop();
    server = await run(data, new URL(url).port, flags);
  };
  return { url, originUrl, data, output, restart, stop: () => server.stop().then(remove) };
}

async function run(data, port, flags) {
  const place = ["--data", data, "--port", port, "--log-level", "warn"];
  const child = spawn(resolve(STILE), ["up", ...place, ...flags], { stdio: ["ignore", "pipe", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const closed = once(child, "close").catch((error) => (log += error.message));
  const stop = async () => {
    child.kill("SIGTERM");
    await closed;
  };

  const output = await Promise.race([once(child.stdout, "data").then(String), closed.then(() => "")]);
  const [url, originUrl] = output.match(/http:\S+/g) ?? [];
  if (!url || url === originUrl) {
    await stop();
    throw new Error(`${STILE} did not start with its edge: ${log}`);
  }
  return { url, originUrl, output, stop };
}
