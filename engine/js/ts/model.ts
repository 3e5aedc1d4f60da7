// Packs a model for WASM. `src/model.rs` unpacks it.

import { StileError } from "./error.js";
import type { Limits } from "./types.js";
import * as values from "./values.js";

/** The files' names, their lengths, and their bytes one after another. Bare text has an empty name. */
export type PackedFiles = [names: string[], lengths: Uint32Array, bytes: Uint8Array];

/** A model's files, or the names of legacy namespaces. */
export function readModel(value: unknown, limits: Limits): { files: PackedFiles } | { namespaces: string[] } {
  if (typeof value === "object" && value !== null && !values.isFile(value) && "namespaces" in value) {
    if ("files" in value) throw new StileError("invalid_argument", "give one of `files` and `namespaces`");
    const names = values.batch(value.namespaces, "namespaces", limits);
    return { namespaces: names.map((name) => values.id(name, "namespace", limits)) };
  }
  return { files: readFiles(value, limits) };
}

export function readFiles(value: unknown, limits: Limits): PackedFiles {
  if (values.isFile(value)) return pack([["", value]], limits);
  if (typeof value !== "object" || value === null || !("files" in value)) {
    throw values.wrongType("model", "a string, a Uint8Array or an object with `files` or `namespaces`");
  }
  const { files } = values.settings(value, "model", ["files"]);
  const entries = values.isRecord(files) ? Object.entries(files) : [];
  if (entries.length === 0) throw values.wrongType("files", "a plain object with each file's text under its name");
  if (entries.length > limits.batchSize) throw values.overLimit("files", "batchSize", limits.batchSize);
  return pack(entries, limits);
}

function pack(entries: [name: string, text: unknown][], limits: Limits): PackedFiles {
  const names = entries.map(([name]) => values.id(name, "a file's name", limits));
  let size = 0;
  const files = entries.map(([name, text]) => {
    const file = values.file(text, name || "model", "modelBytes", limits);
    const start = size;
    size += file.length;
    if (size > limits.modelBytes) throw values.overLimit("model", "modelBytes", limits.modelBytes);
    return { file, start };
  });
  const bytes = new Uint8Array(size);
  for (const { file, start } of files) bytes.set(file, start);
  return [names, Uint32Array.from(files, ({ file }) => file.length), bytes];
}
