// Converts each kind of argument into what WASM takes. Every property is read once, so a getter
// cannot pass validation with one value and hand WASM another.
//
// A tuple is packed into one string: its text, or its parts with NULs between them.
// `src/packed.rs` unpacks it.

import { StileError } from "./error.js";
import { instant } from "./time.js";
import type { EngineOptions, Limits } from "./types.js";
import * as values from "./values.js";
import { type Fields, id } from "./values.js";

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
export function now(given: unknown): number {
  return given === undefined ? Date.now() : instant(given, "now");
}

export function tupleText(value: unknown, limits: Limits): Uint8Array {
  return values.file(value, "text", "textBytes", limits);
}

export function tuple(value: unknown, limits: Limits): string {
  if (typeof value === "string") return id(value, "tuple", limits);
  const fields = values.object(value, "tuple");
  return `${objectAndRelation(fields, limits)}\0${subject(fields, limits)}`;
}

export function question(value: unknown, limits: Limits): string {
  if (typeof value === "object" && value !== null) refuseMisplacedTuples(value as Fields);
  return tuple(value, limits);
}

/** The entries of a batch of checks, not yet validated, because an invalid one fails alone. */
export function questions(value: unknown, limits: Limits): unknown[] {
  return values.batch(value, "tuples", limits);
}

/** Packs the query as a tuple with an empty object. */
export function objectsQuery(value: unknown, limits: Limits): string {
  const fields = refuseMisplacedTuples(values.object(value, "query"));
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
  return `${objectAndRelation(refuseMisplacedTuples(values.object(value, "set")), limits)}\0`;
}

/** Packs the subject as a tuple with an empty set, and each object as a set with an empty relation. */
export function pieceQuery(value: unknown, limits: Limits) {
  const fields = values.settings(value, "query", ["subject_id", "subject_set", "objects", "until"]);
  const objects = values.batch(fields.objects, "objects", limits).map((entry) => {
    const { namespace, object } = values.object(entry, "object");
    return set({ namespace, object, relation: "" }, limits);
  });
  return { subject: `\0\0\0${subject(fields, limits)}`, objects, until: instant(fields.until, "until") };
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

/** The server takes contextual tuples beside a question's other fields. Ignoring a ban there would grant. */
function refuseMisplacedTuples(fields: Fields): Fields {
  if (fields.contextual_tuples == null && fields.contextualTuples == null) return fields;
  throw new StileError("invalid_argument", "give `contextualTuples` in the options, which are the next argument");
}
