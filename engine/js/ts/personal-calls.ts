// What the two `PersonalEngine` classes do. They differ only in the WASM that they call.

import * as read from "./arguments.js";
import type { defaultLimits, PersonalHandle } from "./bindings.js";
import { readFiles } from "./model.js";
import { Owner } from "./owner.js";
import { readPiece } from "./piece.js";
import { guarded, settings } from "./values.js";

interface Bindings {
  defaultLimits: typeof defaultLimits;
  PersonalHandle: typeof PersonalHandle;
}

export type PieceOwner = Owner<PersonalHandle>;

export function openPiece(bindings: Bindings, model: unknown, piece: unknown, options: unknown): PieceOwner {
  const limits = guarded(read.limitOptions, options, bindings.defaultLimits());
  const files = guarded(readFiles, model, limits);
  const { strict, lines, until } = guarded(readPiece, piece, limits);
  return new Owner(limits, () => new bindings.PersonalHandle(...files, strict, lines, until, limits.steps));
}

export function checkInPiece(owner: PieceOwner, set: unknown, options: unknown): boolean | undefined {
  const now = owner.read((given) => read.now(settings(given, "options", ["now"]).now), options);
  const question = owner.read(read.set, set);
  return owner.call((handle) => handle.check(question, now));
}
