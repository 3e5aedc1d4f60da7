/// <reference lib="esnext.disposable" preserve="true" />

import * as read from "./arguments.js";
import { defaultLimits, Handle } from "./bindings.js";
import { StileError } from "./error.js";
import { withReadableTerms } from "./explanation.js";
import type {
  Change,
  CheckResult,
  Diagnostic,
  EngineOptions,
  ExpandOptions,
  Explanation,
  Limits,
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
  #handle: Handle | undefined;
  readonly #limits: Limits;

  /** An engine with no tuples. */
  constructor(model: Model, options?: EngineOptions) {
    try {
      const { strict, limits } = guarded(read.engineOptions, options, defaultLimits());
      this.#limits = limits;
      this.#handle = new Handle(limits.idBytes, limits.steps);
      this.setModel(model, { strict });
    } catch (error) {
      this.free();
      throw error instanceof StileError ? error : trapped(error);
    }
  }

  /** What compiled in the model, but may not mean what its author thinks. */
  get warnings(): Diagnostic[] {
    return this.#call((handle) => handle.warnings());
  }

  /** Replaces the model. The tuples stay, and so does strict mode unless `options` sets it. */
  setModel(model: Model, options?: ModelOptions): void {
    const source = this.#read(read.model, model);
    const { strict } = this.#read(read.modelOptions, options);
    this.#call((handle) => {
      if (Array.isArray(source)) handle.setLegacyModel(source, strict);
      else handle.setModel(source, strict);
    });
  }

  /** Makes all of the changes in array order, or none of them. */
  apply(changes: readonly Change[]): void {
    const { tuples, terms, inserts } = this.#read(read.changes, changes);
    this.#call((handle) => handle.apply(tuples, terms, inserts));
  }

  /** Inserts all the tuples of a text, one a line, or none. Skips blank and `//` lines. */
  load(text: string | Uint8Array): void {
    const bytes = this.#read(read.tupleText, text);
    this.#call((handle) => handle.load(bytes));
  }

  /** Whether the subject holds the relation or permit on the object. */
  check(tuple: Tuple | string, options?: QuestionOptions): boolean {
    return this.#check(tuple, this.#read(read.now, options));
  }

  /** A result for each tuple, in order. A check that fails does so alone, with an `error`. */
  batchCheck(tuples: readonly (Tuple | string)[], options?: QuestionOptions): CheckResult[] {
    const now = this.#read(read.now, options);
    return this.#read(read.questions, tuples).map((tuple) => {
      try {
        return { allowed: this.#check(tuple, now) };
      } catch (error) {
        if (!(error instanceof StileError) || !this.#handle) throw error;
        return { allowed: false, error };
      }
    });
  }

  /** The ids, sorted, of all objects on which the subject holds the relation or permit. */
  listObjects(query: ObjectsQuery, options?: QuestionOptions): string[] {
    const now = this.#read(read.now, options);
    const tuple = this.#read(read.objectsQuery, query);
    return this.#call((handle) => handle.objects(tuple, now));
  }

  /** All subject ids and plain objects in a set, sorted. Groups are resolved to their members. */
  listSubjects(query: SubjectsQuery, options?: QuestionOptions): Subject[] {
    const now = this.#read(read.now, options);
    const { set, namespace } = this.#read(read.subjectsQuery, query);
    return this.#call((handle) => handle.subjects(set, namespace, now));
  }

  /** Who is in a set, and by which rules. */
  expand(set: SubjectSet, options?: ExpandOptions): Tree {
    const root = this.#read(read.set, set);
    const { maxDepth, maxNodes, now } = this.#read(read.expandOptions, options);
    return this.#call((handle) => handle.expand(root, maxDepth, maxNodes, now));
  }

  /** Why a check comes out as it does. */
  explain(tuple: Tuple | string, options?: QuestionOptions): Explanation {
    const now = this.#read(read.now, options);
    const question = this.#read(read.tuple, tuple);
    return withReadableTerms(this.#call((handle) => handle.explain(question, now)));
  }

  /** Releases the memory without waiting for the garbage collector. Freeing twice is harmless. */
  free(): void {
    this.#handle?.free();
    this.#handle = undefined;
  }

  /** {@link free}, for `using`. */
  [Symbol.dispose](): void {
    this.free();
  }

  #check(tuple: unknown, now: number): boolean {
    const question = this.#read(read.tuple, tuple);
    return this.#call((handle) => handle.check(question, now));
  }

  #read<T>(reader: (value: unknown, limits: Limits) => T, value: unknown): T {
    if (!this.#handle) throw freed();
    return guarded(reader, value, this.#limits);
  }

  /** Arguments are read before this, because a getter may call the engine, or free it. */
  #call<T>(method: (handle: Handle) => T): T {
    if (!this.#handle) throw freed();
    try {
      return method(this.#handle);
    } catch (cause) {
      if (cause instanceof StileError) throw cause;
      // A trap may have left a write half done, so this engine must never answer again.
      this.#handle = undefined;
      throw trapped(cause);
    }
  }
}

function freed(): StileError {
  return new StileError("freed", "the engine has been freed");
}

function trapped(cause: unknown): StileError {
  return new StileError("internal", "the engine ran out of memory or broke down", { cause });
}
