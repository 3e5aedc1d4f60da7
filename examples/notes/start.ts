// Starts the example's parts on loopback: the page, the identity provider, the backend, and Stile with its edge.

import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { context } from "esbuild";

import { backend } from "./backend.ts";
import { identityProvider } from "./identity-provider.ts";

const here = (name: string) => join(import.meta.dirname, name);

export interface Example {
  url: string;
  /** Lines that give the addresses. */
  banner: string[];
  stop(): Promise<void>;
}

/** `ports` are those of the page, the identity provider, the backend and the edge. A missing one takes a free port. */
export async function start(stile: string, ports: number[]): Promise<Example> {
  const [pagePort = 0, issuerPort = 0, backendPort = 0, edgePort = 0] = ports;
  const [issuer, upstream] = await Promise.all([listen(issuerPort), listen(backendPort)]);
  issuer.server.on("request", identityProvider(issuer.url));

  const folder = await mkdtemp(join(tmpdir(), "stile-notes-"));
  const entryPoints = ["main.tsx", "index.html", "style.css"].map((name) => here(`web/${name}`));
  const bundler = await context({ entryPoints, bundle: true, format: "esm", loader: { ".html": "copy" }, outdir: folder });
  const page = await bundler.serve({ host: "127.0.0.1", port: pagePort, servedir: folder });
  const url = `http://127.0.0.1:${page.port}`;

  const urls = [url, issuer.url, upstream.url];
  const settings = await readFile(here("gateway.yaml"), "utf8");
  const gateway = join(folder, "gateway.yaml");
  await writeFile(gateway, settings.replace(/http:\/\/127\.0\.0\.1:809(\d)/g, (text, at: string) => urls[Number(at)] ?? text));

  const key = randomUUID();
  const data = await mkdtemp(join(tmpdir(), "stile-notes-data-"));
  const files = { model: here("model.ts"), tuples: here("tuples.txt"), gateway, data };
  const flags = { ...files, "database-url": "memory", "read-port": 0, "write-port": 0, "edge-port": edgePort, "log-level": "warn" };
  const server = spawn(stile, ["serve", ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)], {
    env: { PATH: process.env.PATH, STILE_WORKERD: process.env.STILE_WORKERD, STILE_API_KEY: key },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(server, "close");
  async function stop(): Promise<void> {
    server.kill();
    for (const { server } of [issuer, upstream]) server.close().closeAllConnections();
    await Promise.all([closed, bundler.dispose()]);
    await Promise.all([folder, data].map((it) => rm(it, { recursive: true })));
  }

  for await (const line of createInterface(server.stdout)) {
    const [api, address = ""] = line.split(" API: ");
    if (api === "write") upstream.server.on("request", backend(address, key));
    if (api === "edge") {
      await writeFile(join(folder, "config.json"), JSON.stringify({ gateway: address, issuer: issuer.url }));
      return { url, banner: [`notes: ${url}`, `identity provider: ${issuer.url}`, `gateway: ${address}`], stop };
    }
  }
  await stop();
  throw new Error("Stile did not start");
}

async function listen(port: number): Promise<{ server: Server; url: string }> {
  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening");
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

if (import.meta.main) {
  const example = await start(process.argv[2] ?? "stile", [8090, 8091, 8092, 8093]);
  console.log(example.banner.join("\n"));
  await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  await example.stop();
}
