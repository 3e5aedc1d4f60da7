/// <reference lib="esnext.disposable" preserve="true" />

import * as read from "./arguments.js";
import { defaultLimits, Handle } from "./bindings.js";
import { StileError } from "./error.js";
import { assembleExplanation, narrowExplanation } from "./explanation.js";
import { readChanges } from "./grants.js";
import { readModel } from "./model.js";
import { Owner } from "./owner.js";
import { readExpandOptions, readRequest } from "./request.js";
import type {
  Audience,
  Change,
  CheckResult,
  Diagnostic,
  Diagram,
  EngineOptions,
  ExpandOptions,
  Explanation,
  FullExplanation,
  Model,
  ModelFiles,
  ModelOptions,
  ObjectsQuery,
  PersonalPiece,
  PieceQuery,
  QuestionOptions,
  Subject,
  SubjectSet,
  SubjectsQuery,
  Tree,
  Tuple,
} from "./types.js";
import { guarded } from "./values.js";

/**
 * A model and its tuples, in memory. Every method is synchronous. One that fails throws a
 * {@link StileError} and changes nothing.
 */
export class Engine implements Disposable {
  readonly #owner: Owner<Handle>;
  readonly #warn: (message: string) => void;

  /** An engine with no tuples. */
  constructor(model: Model | { files: ModelFiles }, options?: EngineOptions);
  /** An engine with no tuples. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- `ConstructorParameters` reads the last, which must not change
  constructor(model: Model, options?: EngineOptions);
  constructor(model: Model | { files: ModelFiles }, options?: EngineOptions) {
    const { strict, limits, onWarning } = guarded(read.engineOptions, options, defaultLimits());
    this.#warn = onWarning ?? firstToConsole();
    this.#owner = new Owner(limits, () => new Handle(limits.idBytes, limits.steps));
    try {
      this.setModel(model, { strict });
    } catch (error) {
      this.free();
      throw error;
    }
  }

  /** What compiled in the model, but may not mean what its author thinks. */
  get warnings(): Diagnostic[] {
    return this.#owner.call((handle) => handle.warnings());
  }

  /** The {@link warnings}, and traps that likely allow or deny what the author did not mean. */
  lint(): Diagnostic[] {
    return this.#owner.call((handle) => handle.lint());
  }

  /** What each relation and permit of the model rests on. */
  diagram(): Diagram {
    return this.#owner.call((handle) => handle.diagram());
  }

  /** Replaces the model. The tuples stay, and so does strict mode unless `options` sets it. */
  setModel(model: Model | { files: ModelFiles }, options?: ModelOptions): void;
  /** Replaces the model. The tuples stay, and so does strict mode unless `options` sets it. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- `Parameters` reads the last, which must not change
  setModel(model: Model, options?: ModelOptions): void;
  setModel(model: Model | { files: ModelFiles }, options?: ModelOptions): void {
    const source = this.#owner.read(readModel, model);
    const { strict } = this.#owner.read(read.modelOptions, options);
    this.#owner.call((handle) => {
      if ("files" in source) handle.setModel(...source.files, strict);
      else handle.setLegacyModel(source.namespaces, strict);
    });
  }

  /** Makes all of the changes in array order, or none of them. */
  apply(changes: readonly Change[]): void {
    const { grants, inserts } = this.#owner.read(readChanges, changes);
    const warning = this.#owner.call((handle) => handle.apply(grants, inserts));
    if (warning !== undefined) this.#warn(warning);
  }

  /** Inserts all the tuples of a text, one a line, or none. Skips blank and `//` lines. */
  load(text: string | Uint8Array): void {
    const bytes = this.#owner.read(read.tupleText, text);
    this.#owner.call((handle) => handle.load(bytes));
  }

  /** Whether the subject holds the relation or permit on the object. */
  check(tuple: Tuple | string, options?: QuestionOptions): boolean {
    const [now, circumstances] = this.#owner.read(readRequest, options);
    const question = this.#owner.read(read.question, tuple);
    return this.#owner.call((handle) => handle.check(question, now, circumstances));
  }

  /** A result for each tuple, in order. A check that fails does so alone, with an `error`. */
  batchCheck(tuples: readonly (Tuple | string)[], options?: QuestionOptions): CheckResult[] {
    const request = this.#owner.read(readRequest, options);
    const questions = this.#owner.read(read.questions, tuples).map((tuple) => this.#questionOrError(tuple));
    const readable = questions.filter((question) => typeof question === "string");
    const answers = this.#owner.call((handle) => handle.checkEach(readable, ...request)).values();
    return questions.map((question) => {
      const answer = typeof question === "string" ? answers.next().value : question;
      return answer instanceof StileError ? { allowed: false, error: answer } : { allowed: answer === true };
    });
  }

  /** The ids, sorted, of all objects on which the subject holds the relation or permit. */
  listObjects(query: ObjectsQuery, options?: QuestionOptions): string[] {
    const request = this.#owner.read(readRequest, options);
    const tuple = this.#owner.read(read.objectsQuery, query);
    return this.#owner.call((handle) => handle.objects(tuple, ...request));
  }

  /**
   * All subject ids and plain objects in a set, sorted. Groups are resolved to their members, and a
   * wildcard to the subjects that some tuple names.
   */
  listSubjects(query: SubjectsQuery, options?: QuestionOptions): Subject[] {
    const request = this.#owner.read(readRequest, options);
    const { set, namespace } = this.#owner.read(read.subjectsQuery, query);
    return this.#owner.call((handle) => handle.subjects(set, namespace, ...request));
  }

  /** As {@link listSubjects}, but a wildcard is given as everyone of its namespace, with the exceptions. */
  listAudience(query: SubjectsQuery, options?: QuestionOptions): Audience {
    const request = this.#owner.read(readRequest, options);
    const { set, namespace } = this.#owner.read(read.subjectsQuery, query);
    return this.#owner.call((handle) => handle.audience(set, namespace, ...request));
  }

  /** Who is in a set, and by which rules. */
  expand(set: SubjectSet, options?: ExpandOptions): Tree {
    const root = this.#owner.read(read.set, set);
    const { maxDepth, maxNodes, request } = this.#owner.read(readExpandOptions, options);
    return this.#owner.call((handle) => handle.expand(root, maxDepth, maxNodes, ...request));
  }

  /** Why a check comes out as it does. It throws if that takes a reason that only {@link explainFully} has. */
  explain(tuple: Tuple | string, options?: QuestionOptions): Explanation {
    return narrowExplanation(this.explainFully(tuple, options));
  }

  /** As {@link explain}, for any model. It shows each condition with the values that it saw. */
  explainFully(tuple: Tuple | string, options?: QuestionOptions): FullExplanation {
    const request = this.#owner.read(readRequest, options);
    const question = this.#owner.read(read.question, tuple);
    return assembleExplanation(this.#owner.call((handle) => handle.explain(question, ...request)));
  }

  /**
   * What a `PersonalEngine` needs to answer for the subject on these objects, as plain JSON. Conditions
   * are settled as it is built, so it has no parameter and is true for this context alone.
   */
  personalPiece(query: PieceQuery, options?: QuestionOptions): PersonalPiece {
    const request = this.#owner.read(readRequest, options);
    const { subject, objects, until } = this.#owner.read(read.pieceQuery, query);
    return this.#owner.call((handle) => handle.personalPiece(subject, objects, until, ...request));
  }

  /** Releases the memory without waiting for the garbage collector. Freeing twice is harmless. */
  free(): void {
    this.#owner.free();
  }

  /** {@link free}, for `using`. */
  [Symbol.dispose](): void {
    this.free();
  }

  #questionOrError(tuple: unknown): string | StileError {
    try {
      return this.#owner.read(read.question, tuple);
    } catch (error) {
      if (!(error instanceof StileError) || this.#owner.isFreed) throw error;
      return error;
    }
  }
}

/** Logs only the first warning, since a program that repeats a mistake would flood its log. */
function firstToConsole(): (message: string) => void {
  let hasWarned = false;
  return (message) => {
    if (!hasWarned) console.warn(`@stile/engine: ${message}`);
    hasWarned = true;
  };
}
