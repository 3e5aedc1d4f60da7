// Copies `dist` to `build`, from where the binary embeds it, with each asset compressed beside it.
// A file that is already there is left alone, so that cargo does not compile the same app again.

import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, gzip } from "node:zlib";

const DIST = join(import.meta.dirname, "dist");
const BUILD = join(import.meta.dirname, "build");

const COMPRESSORS: Record<string, (bytes: Buffer) => Promise<Buffer>> = {
  br: (bytes) => promisify(brotliCompress)(bytes),
  gz: (bytes) => promisify(gzip)(bytes, { level: 9 }),
};

async function filesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && !entry.name.startsWith("."));
  return files.map((file) => relative(folder, join(file.parentPath, file.name)));
}

async function pack(name: string): Promise<void> {
  const bytes = await readFile(join(DIST, name));
  const target = join(BUILD, name);
  if ((await readFile(target).catch(() => null))?.equals(bytes)) return;

  await mkdir(dirname(target), { recursive: true });
  // A page differs in each response, so it cannot be compressed beforehand.
  for (const [extension, compress] of name.endsWith(".html") ? [] : Object.entries(COMPRESSORS)) {
    await writeFile(`${target}.${extension}`, await compress(bytes));
  }
  // Last, so that a run that fails half-way is not taken for a finished one.
  await writeFile(target, bytes);
}

const wanted = new Set(await filesIn(DIST));
for (const name of await filesIn(BUILD)) {
  if (!wanted.has(name.replace(/\.(br|gz)$/, ""))) await rm(join(BUILD, name));
}
await Promise.all([...wanted].map(pack));
