// Puts a question, as it was typed, to the engine.

import { type Engine, type Explanation, StileError } from "@stile/engine";

import * as text from "../../text/index.ts";
import { parseSet, parseSubject, subjectText } from "../analysis/notation.ts";
import { attempt } from "../analysis/problem.ts";
import type { Question } from "../workspace/workspace.ts";

export type Answer =
  | { kind: "explanation"; explanation: Explanation }
  /** Each entry comes with the check that explains it. */
  | { kind: "list"; entries: { name: string; check: Question }[] }
  /** Something is still to be typed. */
  | { kind: "incomplete"; message: string }
  /** Neither an allow nor a deny. */
  | { kind: "failure"; message: string };

export function ask(engine: Engine, question: Question): Answer {
  const answer = attempt(() => answerOf(engine, question));
  if (!(answer instanceof StileError)) return answer;
  // An invalid argument must be the time: every other field has been parsed here already.
  const isTime = answer.code === "invalid_argument";
  return { kind: "failure", message: isTime ? text.playground.badTime : answer.message };
}

export function namespaceOf({ object }: Question): string {
  return object.split(":", 1)[0]?.trim() ?? "";
}

function answerOf(engine: Engine, question: Question): Answer {
  const { needs } = text.playground.question;
  const incomplete = (message: string): Answer => ({ kind: "incomplete", message });
  const check = (changes: Partial<Question>): Question => ({ ...question, ...changes, kind: "check" });

  const set = parseSet(question.object.trim());
  const object = set?.relation === "" && set.object !== "" ? set : undefined;
  const relation = question.relation.trim();
  const subject = question.subject.trim() ? parseSubject(question.subject.trim()) : undefined;
  const options = question.time.trim() ? { now: question.time.trim() } : {};

  if (question.kind === "objects") {
    const namespace = namespaceOf(question);
    if (!namespace) return incomplete(needs.namespace);
    if (!relation) return incomplete(needs.relation);
    if (!subject) return incomplete(needs.subject);
    const ids = engine.listObjects({ namespace, relation, ...subject }, options);
    const names = ids.map((id) => `${namespace}:${id}`);
    return { kind: "list", entries: names.map((name) => ({ name, check: check({ object: name }) })) };
  }

  if (!object) return incomplete(needs.object);
  if (!relation) return incomplete(needs.relation);
  if (question.kind === "subjects") {
    const names = engine.listSubjects({ ...object, relation }, options).map(subjectText);
    return { kind: "list", entries: names.map((name) => ({ name, check: check({ subject: name }) })) };
  }

  if (!subject) return incomplete(needs.subject);
  const explanation = engine.explain({ ...object, relation, ...subject }, options);
  return { kind: "explanation", explanation };
}
