/// <reference lib="esnext.disposable" preserve="true" />

import * as read from "./arguments.js";
import { defaultLimits, Handle } from "./bindings.js";
import { StileError } from "./error.js";
import { withReadableTerms } from "./explanation.js";
import { Owner } from "./owner.js";
import type {
  Change,
  CheckResult,
  Diagnostic,
  Diagram,
  EngineOptions,
  ExpandOptions,
  Explanation,
  Model,
  ModelOptions,
  ObjectsQuery,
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
  constructor(model: Model, options?: EngineOptions) {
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
  setModel(model: Model, options?: ModelOptions): void {
    const source = this.#owner.read(read.model, model);
    const { strict } = this.#owner.read(read.modelOptions, options);
    this.#owner.call((handle) => {
      if (Array.isArray(source)) handle.setLegacyModel(source, strict);
      else handle.setModel(source, strict);
    });
  }

  /** Makes all of the changes in array order, or none of them. */
  apply(changes: readonly Change[]): void {
    const { tuples, terms, inserts, unknown } = this.#owner.read(read.changes, changes);
    const warning = this.#owner.call((handle) => handle.apply(tuples, terms, inserts, unknown));
    if (warning !== undefined) this.#warn(warning);
  }

  /** Inserts all the tuples of a text, one a line, or none. Skips blank and `//` lines. */
  load(text: string | Uint8Array): void {
    const bytes = this.#owner.read(read.tupleText, text);
    this.#owner.call((handle) => handle.load(bytes));
  }

  /** Whether the subject holds the relation or permit on the object. */
  check(tuple: Tuple | string, options?: QuestionOptions): boolean {
    return this.#check(tuple, this.#owner.read(read.now, options));
  }

  /** A result for each tuple, in order. A check that fails does so alone, with an `error`. */
  batchCheck(tuples: readonly (Tuple | string)[], options?: QuestionOptions): CheckResult[] {
    const now = this.#owner.read(read.now, options);
    return this.#owner.read(read.questions, tuples).map((tuple) => {
      try {
        return { allowed: this.#check(tuple, now) };
      } catch (error) {
        if (!(error instanceof StileError) || this.#owner.isFreed) throw error;
        return { allowed: false, error };
      }
    });
  }

  /** The ids, sorted, of all objects on which the subject holds the relation or permit. */
  listObjects(query: ObjectsQuery, options?: QuestionOptions): string[] {
    const now = this.#owner.read(read.now, options);
    const tuple = this.#owner.read(read.objectsQuery, query);
    return this.#owner.call((handle) => handle.objects(tuple, now));
  }

  /** All subject ids and plain objects in a set, sorted. Groups are resolved to their members. */
  listSubjects(query: SubjectsQuery, options?: QuestionOptions): Subject[] {
    const now = this.#owner.read(read.now, options);
    const { set, namespace } = this.#owner.read(read.subjectsQuery, query);
    return this.#owner.call((handle) => handle.subjects(set, namespace, now));
  }

  /** Who is in a set, and by which rules. */
  expand(set: SubjectSet, options?: ExpandOptions): Tree {
    const root = this.#owner.read(read.set, set);
    const { maxDepth, maxNodes, now } = this.#owner.read(read.expandOptions, options);
    return this.#owner.call((handle) => handle.expand(root, maxDepth, maxNodes, now));
  }

  /** Why a check comes out as it does. */
  explain(tuple: Tuple | string, options?: QuestionOptions): Explanation {
    const now = this.#owner.read(read.now, options);
    const question = this.#owner.read(read.tuple, tuple);
    return withReadableTerms(this.#owner.call((handle) => handle.explain(question, now)));
  }

  /** Releases the memory without waiting for the garbage collector. Freeing twice is harmless. */
  free(): void {
    this.#owner.free();
  }

  /** {@link free}, for `using`. */
  [Symbol.dispose](): void {
    this.free();
  }

  #check(tuple: unknown, now: number): boolean {
    const question = this.#owner.read(read.tuple, tuple);
    return this.#owner.call((handle) => handle.check(question, now));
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
