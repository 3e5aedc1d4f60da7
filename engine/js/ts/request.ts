// Reads a question's options: the time, the context and the contextual tuples.

import { now } from "./arguments.js";
import { contextJson } from "./context.js";
import { readContextualTuples } from "./grants.js";
import type { Limits } from "./types.js";
import * as values from "./values.js";

const DEFAULT_TREE_NODES = 10_000;
const REQUEST_FIELDS = ["now", "context", "contextualTuples"];

/** The last two arguments of each question in WASM. `src/whole/grants.rs` unpacks them. */
type PackedRequest = [now: number, circumstances: string[] | undefined];

export function readRequest(value: unknown, limits: Limits): PackedRequest {
  if (value === undefined) return [Date.now(), undefined];
  return pack(values.settings(value, "options", REQUEST_FIELDS), limits);
}

export function readExpandOptions(value: unknown, limits: Limits) {
  const fields = values.settings(value, "options", ["maxDepth", "maxNodes", ...REQUEST_FIELDS]);
  return {
    request: pack(fields, limits),
    maxDepth: values.count(fields.maxDepth ?? values.MAX_COUNT, "maxDepth"),
    maxNodes: values.count(fields.maxNodes ?? DEFAULT_TREE_NODES, "maxNodes"),
  };
}

function pack({ now: time, context, contextualTuples }: values.Fields, limits: Limits): PackedRequest {
  if (context == null && contextualTuples == null) return [now(time), undefined];
  const json = contextJson(context, "context", "textBytes", limits);
  return [now(time), [json, ...readContextualTuples(contextualTuples ?? [], limits)]];
}
