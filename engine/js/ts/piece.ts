// Packs a personal piece into the lines that WASM takes. `src/packed.rs` unpacks them.
// An unknown field is refused, because a newer server may use it to say that data is missing.

import { objectAndRelation, subject } from "./arguments.js";
import type { Limits } from "./types.js";
import * as values from "./values.js";

export function readPiece(value: unknown, limits: Limits) {
  const { until, contents } = values.settings(value, "piece", ["until", "contents"]);
  if (typeof until !== "number") throw values.wrongType("until", "a number");
  const fields = values.settings(contents, "contents", ["subject", "strict", "groups", "objects", "conditions"]);

  const lines: string[] = [];
  let room = limits.textBytes;
  const write = (...parts: string[]) => {
    const line = parts.join("\0");
    room -= line.length;
    if (room < 0) throw values.overLimit("piece", "textBytes", limits.textBytes);
    lines.push(line);
  };
  const id = (part: unknown, name: string) => values.id(part, name, limits);
  const who = (part: unknown) => subject(values.object(part, "subject"), limits);
  const writeAnswers = (tag: string, answers: unknown) => {
    for (const answer of list(answers, tag)) {
      const [relation, traverse, holder] = list(answer, tag);
      const forWhom = holder === null ? [] : [who(holder)];
      write(tag, id(relation, "relation"), id(traverse ?? "", "traverse"), ...forWhom);
    }
  };

  write(who(fields.subject));
  for (const group of list(fields.groups, "groups")) {
    write("group", objectAndRelation(values.object(group, "group"), limits));
  }
  for (const result of list(fields.conditions ?? [], "conditions")) {
    const [namespace, name, holds] = list(result, "condition");
    write("condition", id(namespace, "namespace"), id(name, "condition"), String(values.flag(holds, "condition")));
  }
  for (const entry of list(fields.objects, "objects")) {
    const alike = values.settings(entry, "objects", ["namespace", "tuples", "settled", "blocked", "ids"]);
    write("objects", id(alike.namespace, "namespace"));
    for (const object of list(alike.ids, "ids")) write("id", id(object, "id"));
    for (const tuple of list(alike.tuples, "tuples")) {
      const [relation, named] = list(tuple, "tuple");
      write("tuple", id(relation, "relation"), who(named));
    }
    writeAnswers("settled", alike.settled);
    writeAnswers("blocked", alike.blocked ?? []);
  }
  return { until, strict: values.flag(fields.strict, "strict"), lines };
}

function list(value: unknown, name: string): unknown[] {
  if (!Array.isArray(value)) throw values.wrongType(name, "an array");
  return value;
}
