// Tuple text, in each of the forms that requests take.

/** `Group:staff#members`, or `User:ines`. */
export function set(text) {
  const [, namespace, object, relation = ""] = text.match(/^([^:]*):([^#]*)(?:#(.*))?$/s);
  return { namespace, object, relation };
}

export function json(text) {
  const [, object, subject] = text.match(/^([^#]*#[^@]*)@(.*)$/s);
  const who = subject.includes(":") ? { subject_set: set(subject) } : { subject_id: subject };
  return { ...set(object), ...who };
}

export function query(text) {
  const { subject_set = {}, ...rest } = json(text);
  const parts = Object.entries(subject_set).map(([key, value]) => [`subject_set.${key}`, value]);
  return new URLSearchParams([...Object.entries(rest), ...parts]).toString();
}

export function proto(text) {
  const { subject_id, subject_set, ...rest } = json(text);
  return { ...rest, subject: subject_set ? { set: subject_set } : { id: subject_id } };
}

/** The body of a PATCH that inserts each tuple, or deletes it if it is written after a `-`. */
export function changes(...texts) {
  return texts.map((text) => ({
    action: text.startsWith("-") ? "delete" : "insert",
    relation_tuple: json(text.replace(/^-/, "")),
  }));
}

export function subjectText({ subject_id, subject_set: it }) {
  return subject_id ?? `${it.namespace}:${it.object}#${it.relation}`.replace(/#$/, "");
}

export function tupleText(tuple) {
  return `${tuple.namespace}:${tuple.object}#${tuple.relation}@${subjectText(tuple)}`;
}
