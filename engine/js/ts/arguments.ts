// Converts each kind of argument into what WASM takes. Every property is read once, so a getter
// cannot pass validation with one value and hand WASM another.
//
// A tuple is packed into one string: its text, or its parts with NULs between them. Terms are
// packed into another. `src/packed.rs` unpacks them.

import { StileError } from "./error.js";
import { instant } from "./time.js";
import type { EngineOptions, Limits } from "./types.js";
import * as values from "./values.js";
import { type Fields, id } from "./values.js";

const DEFAULT_TREE_NODES = 10_000;
const SET_FIELDS = ["namespace", "object", "relation"];
const SUBJECT_FIELDS = ["subject_id", "subject_set"];
const GRANT_FIELDS = [...SET_FIELDS, ...SUBJECT_FIELDS, "issuer", "expires_at", "extra"];

export function engineOptions(value: unknown, defaults: Limits) {
  const { strict = false, limits, onWarning } = values.settings(value, "options", ["strict", "limits", "onWarning"]);
  if (onWarning !== undefined && typeof onWarning !== "function") throw values.wrongType("onWarning", "a function");
  const names = Object.keys(defaults) as (keyof Limits)[];
  const given = values.settings(limits, "limits", names);
  const chosen = { ...defaults };
  for (const name of names) chosen[name] = values.count(given[name] ?? defaults[name], name);
  return { strict: values.flag(strict, "strict"), limits: chosen, onWarning: onWarning as EngineOptions["onWarning"] };
}

export function limitOptions(value: unknown, defaults: Limits): Limits {
  return engineOptions(values.settings(value, "options", ["limits"]), defaults).limits;
}

export function modelOptions(value: unknown) {
  const { strict } = values.settings(value, "options", ["strict"]);
  return { strict: strict === undefined ? undefined : values.flag(strict, "strict") };
}

/** The time that a question's options give, or else the clock's. */
export function now(value: unknown): number {
  const given = value === undefined ? undefined : values.settings(value, "options", ["now"]).now;
  return given === undefined ? Date.now() : instant(given, "now");
}

export function expandOptions(value: unknown) {
  const fields = values.settings(value, "options", ["maxDepth", "maxNodes", "now"]);
  const { maxDepth, maxNodes } = fields;
  return {
    now: now({ now: fields.now }),
    maxDepth: values.count(maxDepth ?? values.MAX_COUNT, "maxDepth"),
    maxNodes: values.count(maxNodes ?? DEFAULT_TREE_NODES, "maxNodes"),
  };
}

/** The bytes of OPL, or the names of legacy namespaces. */
export function model(value: unknown, limits: Limits): Uint8Array | string[] {
  if (values.isFile(value)) return modelText(value, limits);
  if (typeof value !== "object" || value === null || !("namespaces" in value)) {
    throw values.wrongType("model", "a string, a Uint8Array or an object with `namespaces`");
  }
  const names = values.batch(value.namespaces, "namespaces", limits);
  return names.map((name) => id(name, "namespace", limits));
}

export function modelText(value: unknown, limits: Limits): Uint8Array {
  return values.file(value, "model", "modelBytes", limits);
}

export function tupleText(value: unknown, limits: Limits): Uint8Array {
  return values.file(value, "text", "textBytes", limits);
}

export function tuple(value: unknown, limits: Limits): string {
  if (typeof value === "string") return id(value, "tuple", limits);
  const fields = values.object(value, "tuple");
  return `${objectAndRelation(fields, limits)}\0${subject(fields, limits)}`;
}

/** The entries of a batch of checks, not yet validated, because an invalid one fails alone. */
export function questions(value: unknown, limits: Limits): unknown[] {
  return values.batch(value, "tuples", limits);
}

export function changes(value: unknown, limits: Limits) {
  const read = values.batch(value, "changes", limits).map((entry, index) => {
    try {
      return change(entry, limits);
    } catch (error) {
      if (!(error instanceof StileError)) throw error;
      throw new StileError(error.code, `entry ${index}: ${error.message}`);
    }
  });
  return {
    tuples: read.map(({ packed }) => packed),
    terms: read.map(({ terms }) => terms),
    inserts: Uint8Array.from(read, ({ isInsert }) => Number(isInsert)),
    unknown: read.map(({ unknown }) => unknown),
  };
}

/** Packs the query as a tuple with an empty object. */
export function objectsQuery(value: unknown, limits: Limits): string {
  const fields = values.object(value, "query");
  const { namespace, relation } = fields;
  const set = objectAndRelation({ namespace, object: "", relation }, limits);
  return `${set}\0${subject(fields, limits)}`;
}

export function subjectsQuery(value: unknown, limits: Limits) {
  const { subject_namespace: namespace } = values.object(value, "query");
  return {
    set: set(value, limits),
    namespace: namespace == null ? undefined : id(namespace, "subject_namespace", limits),
  };
}

/** Packs the set as a tuple with an empty subject. */
export function set(value: unknown, limits: Limits): string {
  return `${objectAndRelation(values.object(value, "set"), limits)}\0`;
}

/** Packs one change. An unknown field is refused: it may be a misspelt or misplaced expiry. */
function change(value: unknown, limits: Limits) {
  const { action, relation_tuple } = values.settings(value, "change", ["action", "relation_tuple"]);
  if (action !== "insert" && action !== "delete") {
    throw values.wrongType("action", '"insert" or "delete"');
  }
  const packed = tuple(relation_tuple, limits);
  const fields =
    typeof relation_tuple === "string" ? {} : values.settings(relation_tuple, "tuple", GRANT_FIELDS);
  return {
    packed,
    terms: terms(fields, limits),
    isInsert: action === "insert",
    unknown: unknownWithin(fields).map((path) => `${id(path, "field", limits)}\0`).join(""),
  };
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

/** Packs terms: the expiry and `extra`, each empty if unset, then the issuer's parts if any. */
function terms({ issuer, expires_at, extra }: Fields, limits: Limits): string {
  const end = expires_at == null ? "" : instant(expires_at, "expires_at");
  const packed = `${end}\0${extra == null ? "" : values.json(extra, "extra", limits)}`;
  if (issuer == null) return packed;
  return `${packed}\0${subject(values.object(issuer, "issuer"), limits, "issuer.")}`;
}

export function objectAndRelation(fields: Fields, limits: Limits): string {
  const namespace = id(fields.namespace, "namespace", limits);
  const object = id(fields.object, "object", limits);
  const relation = id(fields.relation, "relation", limits);
  return `${namespace}\0${object}\0${relation}`;
}

export function subject({ subject_id, subject_set }: Fields, limits: Limits, within = ""): string {
  if ((subject_id == null) === (subject_set == null)) {
    const message = `give one of \`${within}subject_id\` and \`${within}subject_set\``;
    throw new StileError("invalid_argument", message);
  }
  if (subject_id != null) return id(subject_id, `${within}subject_id`, limits);

  const fields = values.object(subject_set, `${within}subject_set`);
  const namespace = id(fields.namespace, `${within}subject_set.namespace`, limits);
  const object = id(fields.object, `${within}subject_set.object`, limits);
  const relation = id(fields.relation, `${within}subject_set.relation`, limits);
  return `${namespace}\0${object}\0${relation}`;
}
