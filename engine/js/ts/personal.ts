/// <reference lib="esnext.disposable" preserve="true" />

import * as read from "./arguments.js";
import { defaultLimits, PersonalHandle } from "./bindings.js";
import { Owner } from "./owner.js";
import { readPiece } from "./piece.js";
import type { EngineOptions, PersonalPiece, QuestionOptions, SubjectSet } from "./types.js";
import { guarded } from "./values.js";

/**
 * Answers for one subject from a piece of the graph that a server has built for them. It takes no
 * second piece, so two states of the graph are never mixed.
 */
export class PersonalEngine implements Disposable {
  readonly #owner: Owner<PersonalHandle>;

  /** `model` is the OPL that the piece was built with. */
  constructor(
    model: string | Uint8Array,
    piece: PersonalPiece,
    options?: Pick<EngineOptions, "limits">,
  ) {
    const limits = guarded(read.limitOptions, options, defaultLimits());
    const source = guarded(read.modelText, model, limits);
    const { strict, lines, until } = guarded(readPiece, piece, limits);
    const make = () => new PersonalHandle(source, strict, lines, until, limits.steps);
    this.#owner = new Owner(limits, make);
  }

  /**
   * Whether the subject holds the relation or permit on the object. `undefined` if the piece has
   * expired or has not enough data, which is no deny.
   */
  check(set: SubjectSet, options?: QuestionOptions): boolean | undefined {
    const now = this.#owner.read(read.now, options);
    const question = this.#owner.read(read.set, set);
    return this.#owner.call((handle) => handle.check(question, now));
  }

  /** Releases the memory without waiting for the garbage collector. Freeing twice is harmless. */
  free(): void {
    this.#owner.free();
  }

  /** {@link free}, for `using`. */
  [Symbol.dispose](): void {
    this.free();
  }
}
