// Packs grants, each into three strings: its tuple, its terms, and the paths of its unrecognised
// fields. `src/whole/grants.rs` unpacks them.

import { subject, tuple } from "./arguments.js";
import { contextJson } from "./context.js";
import { StileError } from "./error.js";
import { instant } from "./time.js";
import type { Limits } from "./types.js";
import * as values from "./values.js";
import { type Fields, id } from "./values.js";

const SET_FIELDS = ["namespace", "object", "relation"];
const SUBJECT_FIELDS = ["subject_id", "subject_set"];
const GRANT_FIELDS = [...SET_FIELDS, ...SUBJECT_FIELDS, "issuer", "expires_at", "extra", "condition"];

type PackedGrant = [tuple: string, terms: string, unknown: string];

export function readChanges(value: unknown, limits: Limits) {
  const changes = readEach(values.batch(value, "changes", limits), "entry", (entry) => change(entry, limits));
  return {
    grants: changes.flatMap(({ packed }) => packed),
    inserts: Uint8Array.from(changes, ({ isInsert }) => Number(isInsert)),
  };
}

export function readContextualTuples(value: unknown, limits: Limits): string[] {
  const entries = values.batch(value, "contextualTuples", limits);
  return readEach(entries, "contextual tuple", (entry) => grant(entry, limits)).flat();
}

/** Maps a list, and says in an error which item was at fault. */
function readEach<T>(items: unknown[], noun: string, read: (item: unknown) => T): T[] {
  return items.map((item, index) => {
    try {
      return read(item);
    } catch (error) {
      if (!(error instanceof StileError)) throw error;
      throw new StileError(error.code, `${noun} ${index}: ${error.message}`);
    }
  });
}

function change(value: unknown, limits: Limits) {
  const { action, relation_tuple } = values.settings(value, "change", ["action", "relation_tuple"]);
  if (action !== "insert" && action !== "delete") {
    throw values.wrongType("action", '"insert" or "delete"');
  }
  return { packed: grant(relation_tuple, limits), isInsert: action === "insert" };
}

/** An unknown field is refused: it may be a misspelt or misplaced expiry or condition. */
function grant(value: unknown, limits: Limits): PackedGrant {
  const packed = tuple(value, limits);
  const fields = typeof value === "string" ? {} : values.settings(value, "tuple", GRANT_FIELDS);
  const unknown = unknownWithin(fields).map((path) => `${id(path, "field", limits)}\0`);
  return [packed, terms(fields, limits), unknown.join("")];
}

/** The paths of the unrecognised fields inside a grant's subject and its issuer. */
function unknownWithin({ subject_set, issuer }: Fields): string[] {
  const beside = (value: unknown, known: string[], within: string) =>
    Object.entries(value ?? {})
      .filter(([name, field]) => !known.includes(name) && field != null)
      .map(([name]) => `${within}.${name}`);
  return [
    ...beside(subject_set, SET_FIELDS, "subject_set"),
    ...beside(issuer, SUBJECT_FIELDS, "issuer"),
    ...beside((issuer as Fields | null | undefined)?.subject_set, SET_FIELDS, "issuer.subject_set"),
  ];
}

/** Packs the expiry, `extra` and the condition, each empty if unset, then the issuer's parts if any. */
function terms({ issuer, expires_at, extra, condition }: Fields, limits: Limits): string {
  const packed = [
    expires_at == null ? "" : instant(expires_at, "expires_at"),
    extra == null ? "" : values.json(extra, "extra", limits),
    condition == null ? "" : conditionJson(condition, limits),
  ];
  if (issuer != null) packed.push(subject(values.object(issuer, "issuer"), limits, "issuer."));
  return packed.join("\0");
}

function conditionJson(value: unknown, limits: Limits): string {
  const { name, context } = values.settings(value, "condition", ["name", "context"]);
  const quotedName = JSON.stringify(id(name, "condition.name", limits));
  return `{"name":${quotedName},"context":${contextJson(context, "condition.context", "extraBytes", limits)}}`;
}
