/// <reference lib="esnext.disposable" preserve="true" />

import { defaultLimits, PersonalHandle } from "./bindings.js";
import { checkInPiece, openPiece, type PieceOwner } from "./personal-calls.js";
import type { EngineOptions, ModelFiles, PersonalPiece, QuestionOptions as EngineQuestionOptions, SubjectSet } from "./types.js";

/** A piece's context and contextual tuples are those that it was built with, so a question gives only the time. */
type QuestionOptions = Pick<EngineQuestionOptions, "now">;

/**
 * Answers for one subject from a piece of the graph that a server has built for them. It takes no
 * second piece, so two states of the graph are never mixed.
 */
export class PersonalEngine implements Disposable {
  readonly #owner: PieceOwner;

  /** `model` is the one that the piece was built with. */
  constructor(model: string | Uint8Array | { files: ModelFiles }, piece: PersonalPiece, options?: Pick<EngineOptions, "limits">);
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- `ConstructorParameters` reads the last, which must not change
  constructor(model: string | Uint8Array, piece: PersonalPiece, options?: Pick<EngineOptions, "limits">);
  constructor(model: unknown, piece: unknown, options?: unknown) {
    this.#owner = openPiece({ defaultLimits, PersonalHandle }, model, piece, options);
  }

  /**
   * Whether the subject holds the relation or permit on the object. `undefined` if the piece has
   * expired or has not enough data, which is no deny.
   */
  check(set: SubjectSet, options?: QuestionOptions): boolean | undefined {
    return checkInPiece(this.#owner, set, options);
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
