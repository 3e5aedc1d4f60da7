/// <reference lib="esnext.disposable" preserve="true" />

import { defaultLimits, PersonalHandle } from "../personal-bindings.js";
import { checkInPiece, openPiece, type PieceOwner } from "../personal-calls.js";
import type { EngineOptions, ModelFiles, PersonalPiece, QuestionOptions, SubjectSet } from "../types.js";

/** The `PersonalEngine` of `@stile/engine`, for models in OPL, in a far smaller download. */
export class PersonalEngine implements Disposable {
  readonly #owner: PieceOwner;

  /** `model` is the OPL that the piece was built with. Any other language is refused. */
  constructor(
    model: string | Uint8Array | { files: ModelFiles },
    piece: PersonalPiece,
    options?: Pick<EngineOptions, "limits">,
  ) {
    this.#owner = openPiece({ defaultLimits, PersonalHandle }, model, piece, options);
  }

  /**
   * Whether the subject holds the relation or permit on the object. `undefined` if the piece has
   * expired or has not enough data, which is no deny.
   */
  check(set: SubjectSet, options?: Pick<QuestionOptions, "now">): boolean | undefined {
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
