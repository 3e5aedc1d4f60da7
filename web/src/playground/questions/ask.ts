// Puts a question, as it was typed, to the engine.

import { type Engine, type FullExplanation, type QuestionOptions, StileError } from "@stile/engine";

import { playground } from "../../text/playground.ts";
import { parseSet, parseSubject, subjectText } from "../analysis/notation.ts";
import { attempt } from "../analysis/problem.ts";
import type { Question } from "../workspace/workspace.ts";

/** An object or a subject in a list, with the check that explains it. */
export interface Entry {
  name: string;
  check: Question;
}

/** All the objects of a namespace, through a wildcard. */
export interface Everyone {
  namespace: string;
  wildcard: Entry;
  except: Entry[];
}

export type Answer =
  | { kind: "explanation"; explanation: FullExplanation }
  | { kind: "list"; entries: Entry[]; everyone: Everyone[] }
  /** Something is still to be typed. */
  | { kind: "incomplete"; message: string }
  /** Neither an allow nor a deny. */
  | { kind: "failure"; message: string };

/** `options` is what `optionsOf` made of the question. */
export function ask(engine: Engine, question: Question, options: QuestionOptions | string): Answer {
  if (typeof options === "string") return { kind: "failure", message: options };
  const answer = attempt(() => answerOf(engine, question, options));
  if (!(answer instanceof StileError)) return answer;
  // The engine words a bad time for a programmer.
  const isTime = answer.code === "invalid_argument" && answer.message.startsWith("`now`");
  return { kind: "failure", message: isTime ? playground.badTime : answer.message };
}

export function namespaceOf({ object }: Question): string {
  return object.split(":", 1)[0]?.trim() ?? "";
}

function answerOf(engine: Engine, question: Question, options: QuestionOptions): Answer {
  const { needs } = playground.question;
  const incomplete = (message: string): Answer => ({ kind: "incomplete", message });
  const check = (changes: Partial<Question>): Question => ({ ...question, ...changes, kind: "check" });

  const set = parseSet(question.object.trim());
  const object = set?.relation === "" && set.object !== "" ? set : undefined;
  const relation = question.relation.trim();
  const subject = question.subject.trim() ? parseSubject(question.subject.trim()) : undefined;

  if (question.kind === "objects") {
    const namespace = namespaceOf(question);
    if (!namespace) return incomplete(needs.namespace);
    if (!relation) return incomplete(needs.relation);
    if (!subject) return incomplete(needs.subject);
    const ids = engine.listObjects({ namespace, relation, ...subject }, options);
    const names = ids.map((id) => `${namespace}:${id}`);
    return { kind: "list", entries: names.map((name) => ({ name, check: check({ object: name }) })), everyone: [] };
  }

  if (!object) return incomplete(needs.object);
  if (!relation) return incomplete(needs.relation);
  if (question.kind === "subjects") {
    const entry = (name: string): Entry => ({ name, check: check({ subject: name }) });
    const audience = engine.listAudience({ ...object, relation }, options);
    const everyone = audience.everyone.map(({ namespace, except }) => ({
      namespace,
      wildcard: entry(`${namespace}:*`),
      except: except.map((id) => entry(`${namespace}:${id}`)),
    }));
    return { kind: "list", entries: audience.subjects.map(subjectText).map(entry), everyone };
  }

  if (!subject) return incomplete(needs.subject);
  const explanation = engine.explainFully({ ...object, relation, ...subject }, options);
  return { kind: "explanation", explanation };
}
