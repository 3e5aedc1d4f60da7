// Compiles the workspace's model and tuples into an engine, and collects the problems in each pane.

import { type Diagram, Engine, type Grant, StileError } from "@stile/engine";

import type { Workspace } from "../workspace/workspace.ts";
import { readGrants } from "./grants.ts";
import { modelOf } from "./language.ts";
import { attempt, onLine, type Problem } from "./problem.ts";

type Sources = Pick<Workspace, "model" | "tuples" | "strict">;

/** An engine loaded with a model and tuples that have no errors. The garbage collector frees it. */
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
  const { tuples, strict } = sources;
  const model = modelOf(sources.model);
  const engine = attempt(() => new Engine(model, { strict }));
  if (engine instanceof StileError) {
    return { sources, modelProblems: errorsOf(engine) };
  }
  const modelProblems = engine.lint().map((lint): Problem => ({ ...lint, severity: "warning" }));
  const diagram = engine.diagram();

  // Validating a grant writes it, so these engines are discarded.
  const [chosenMode, strictMode] = [new Engine(model, { strict }), new Engine(model, { strict: true })];
  const validators = { admit: insertInto(chosenMode), admitStrictly: insertInto(strictMode) };
  const { grants, problems: tupleProblems } = readGrants(tuples, validators);
  chosenMode.free();
  strictMode.free();

  const analysis = { sources, modelProblems, tupleProblems, diagram };
  if (tupleProblems.some(({ severity }) => severity === "error")) {
    engine.free();
    return analysis;
  }
  grants.forEach(insertInto(engine));
  return { ...analysis, loaded: { engine, diagram, grants } };
}

function insertInto(engine: Engine): (grant: Grant | string) => void {
  return (grant) => engine.apply([{ action: "insert", relation_tuple: grant }]);
}

/** The model's errors. One with no position, such as for a model that is too large, is put on line 1. */
function errorsOf({ diagnostics, message }: StileError): Problem[] {
  if (diagnostics.length === 0) return [onLine(1, "error", message)];
  return diagnostics.map((diagnostic) => ({ ...diagnostic, severity: "error" }));
}
