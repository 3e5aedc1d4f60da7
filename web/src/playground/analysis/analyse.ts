// Turns a sketch's text into an engine to ask, and into the problems of either pane.

import { type Diagram, Engine, type Grant, StileError } from "@stile/engine";

import type { Workspace } from "../workspace/workspace.ts";
import { readGrants } from "./grants.ts";
import { attempt, onLine, type Problem } from "./problem.ts";

type Sources = Pick<Workspace, "model" | "tuples" | "strict">;

/** A model and its tuples, with no error in either. The garbage collector frees the engine. */
export interface LoadedEngine {
  engine: Engine;
  diagram: Diagram;
  grants: Grant[];
}

export interface Analysis {
  sources: Sources;
  modelProblems: Problem[];
  /** Missing while the model has errors, since tuples are read against it. */
  tupleProblems?: Problem[];
  /** Missing while the model has errors. */
  diagram?: Diagram;
  /** Missing while either pane has errors: an answer from some of the tuples could mislead. */
  loaded?: LoadedEngine;
}

export function analyse(sources: Sources): Analysis {
  const { model, tuples, strict } = sources;
  const engine = attempt(() => new Engine(model, { strict }));
  if (engine instanceof StileError) {
    return { sources, modelProblems: errorsOf(engine) };
  }
  const modelProblems = engine.lint().map((lint): Problem => ({ ...lint, severity: "warning" }));
  const diagram = engine.diagram();

  const validators = { chosenMode: new Engine(model, { strict }), strictMode: new Engine(model, { strict: true }) };
  const { grants, problems: tupleProblems } = readGrants(tuples, validators);
  validators.chosenMode.free();
  validators.strictMode.free();

  const analysis = { sources, modelProblems, tupleProblems, diagram };
  if (tupleProblems.some(({ severity }) => severity === "error")) {
    engine.free();
    return analysis;
  }
  for (const grant of grants) engine.apply([{ action: "insert", relation_tuple: grant }]);
  return { ...analysis, loaded: { engine, diagram, grants } };
}

/** A model that is too large, or is not text, has no place to point at. */
function errorsOf({ diagnostics, message }: StileError): Problem[] {
  if (diagnostics.length === 0) return [onLine(1, "error", message)];
  return diagnostics.map((diagnostic) => ({ ...diagnostic, severity: "error" }));
}
