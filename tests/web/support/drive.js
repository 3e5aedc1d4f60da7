// Starts `stile up` on free loopback ports: the edge, the origin, Postgres and the local S3 endpoint.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const STILE = process.env.STILE_BIN ?? join(import.meta.dirname, "../../../target/debug/stile");

/** Resolves to `{url, originUrl, data, output, stop}`. It inherits `STILE_WEB_DIR`, like any setting. */
export async function startDrive(...flags) {
  const folder = await mkdtemp(join(tmpdir(), "stile-web-"));
  // Under root, Postgres runs as another user.
  await chmod(folder, 0o755);
  const data = join(folder, "data");
  const place = ["--data", data, "--port", "0", "--log-level", "warn"];
  const child = spawn(resolve(STILE), ["up", ...place, ...flags], { stdio: ["ignore", "pipe", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const closed = once(child, "close").catch((error) => (log += error.message));
  const stop = async () => {
    child.kill("SIGTERM");
    await closed;
    await rm(folder, { recursive: true });
  };

  const output = await Promise.race([once(child.stdout, "data").then(String), closed.then(() => "")]);
  const [url, originUrl] = output.match(/http:\S+/g) ?? [];
  if (!url || url === originUrl) {
    await stop();
    throw new Error(`${STILE} did not start with its edge: ${log}`);
  }
  return { url, originUrl, data, output, stop };
}
