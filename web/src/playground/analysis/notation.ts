// Converts subjects and tuples between text and JSON, splitting the text as the engine does.

import type { Subject, SubjectSet, Tuple } from "@stile/engine";

/** `Group:staff#members` or `User:ines`. */
export function parseSet(text: string): SubjectSet | undefined {
  const [, namespace, object, relation = ""] = /^([^:#]*):([^#]*)(?:#(.*))?$/s.exec(text) ?? [];
  return namespace === undefined || object === undefined ? undefined : { namespace, object, relation };
}

/** Text with a `:` is an object or a subject set, and any other is an id. */
export function parseSubject(text: string): Subject | undefined {
  if (!text.includes(":")) return { subject_id: text };
  const set = parseSet(text);
  return set && { subject_set: set };
}

export function parseTuple(text: string): Tuple | undefined {
  const [, namespace, object, relation, rest] = /^([^:]*):([^#]*)#([^@]*)@(.*)$/s.exec(text) ?? [];
  if (namespace === undefined || object === undefined) return undefined;
  if (relation === undefined || rest === undefined) return undefined;
  const subject = parseSubject(rest.replace(/^[()]+|(?<![()])[()]+$/g, ""));
  return subject && { namespace, object, relation, ...subject };
}

export function objectText({ namespace, object }: SubjectSet): string {
  return `${namespace}:${object}`;
}

export function setText(set: SubjectSet): string {
  return set.relation ? `${objectText(set)}#${set.relation}` : objectText(set);
}

export function subjectText(subject: Subject): string {
  return subject.subject_set ? setText(subject.subject_set) : subject.subject_id;
}

export function tupleText(tuple: Tuple): string {
  return `${setText(tuple)}@${subjectText(tuple)}`;
}
