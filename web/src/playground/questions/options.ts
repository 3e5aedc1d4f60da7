// Reads a question's time, context and contextual tuples, as they were typed.

import type { Engine, Grant, QuestionOptions } from "@stile/engine";

import { playground } from "../../text/playground.ts";
import { parseContext } from "../analysis/context.ts";
import { readGrants } from "../analysis/grants.ts";
import type { Question } from "../workspace/workspace.ts";

interface Options extends QuestionOptions {
  contextualTuples: Grant[];
}

/** The options, or what is wrong with them. An answer from some of the contextual tuples could mislead. */
export function optionsOf(engine: Engine, question: Question): Options | string {
  const context = parseContext(question.context ?? "");
  if (!context) return playground.question.badContext;

  const { grants, problems } = readGrants(question.contextual ?? "", {
    admit: (grant) => engine.batchCheck([], { contextualTuples: [grant] }),
  });
  const [problem] = problems;
  if (problem) return playground.question.badContextual(problem.line, problem.message);

  const time = question.time.trim();
  return { context, contextualTuples: grants, ...(time && { now: time }) };
}
