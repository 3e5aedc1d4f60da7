import type { Diagnostic } from "./types.js";

/** Why a call failed. Codes keep their meaning from release to release; messages may change. */
export type ErrorCode =
  /** An argument has the wrong type or shape, or could not be read; or a condition has no result on the context. */
  | "invalid_argument"
  /** Bytes are neither UTF-8 nor UTF-16, or text holds a NUL or half of a surrogate pair. */
  | "invalid_encoding"
  /** The model does not compile. */
  | "invalid_model"
  /** Text is not a tuple. */
  | "invalid_tuple"
  /** The model does not admit a tuple that was to be written, or a contextual tuple. */
  | "misfit"
  /** A question names a namespace that the model lacks. */
  | "unknown_namespace"
  /** A question, or a tuple that its answer hangs on, names a relation that the model lacks. */
  | "unknown_relation"
  /** The answer depends on its own negation. */
  | "negative_cycle"
  /** The answer hangs on an `orAnyGroup` whose permit has a bare `!`. */
  | "unnamed_groups"
  /** The question needs more than `limits.steps`. */
  | "over_budget"
  /** An input is larger than one of the other limits. */
  | "over_limit"
  /** The engine has been freed. */
  | "freed"
  /** The engine ran out of memory or stack, or has a bug. */
  | "internal";

/** What to act on, for an error that a question's context or contextual tuples caused. */
export type ErrorDetail =
  /** The answer hangs on `parameters` that the context lacks. The code is `invalid_argument`. */
  | { kind: "missing_context"; condition: string; parameters: string[] }
  /** The answer hangs on a condition that failed, as on a value of the wrong type. The code is `invalid_argument`. */
  | { kind: "condition_failed"; condition: string }
  /** A contextual tuple, given here as text, does not fit the model. The code is `misfit`. */
  | { kind: "contextual_tuple"; tuple: string };

/** Everything that this package throws. It stands for neither an allow nor a deny. */
export class StileError extends Error {
  override readonly name = "StileError";
  readonly code: ErrorCode;
  /** The faults in a model or in tuple text, each with its place. Empty for other errors. */
  readonly diagnostics: readonly Diagnostic[];
  declare readonly detail?: ErrorDetail;

  constructor(
    code: ErrorCode,
    message: string,
    details: { diagnostics?: readonly Diagnostic[]; detail?: ErrorDetail; cause?: unknown } = {},
  ) {
    super(message, details);
    this.code = code;
    this.diagnostics = details.diagnostics ?? [];
    if (details.detail) this.detail = details.detail;
  }
}
