// Validates values of unknown type from the caller. It refuses any that WASM would not receive
// intact: the bindings trap on a number in place of a string, and turn a lone surrogate into U+FFFD.

import { StileError } from "./error.js";
import type { Limits } from "./types.js";

export type Fields = Readonly<Record<string, unknown>>;

/** The greatest `usize` of WASM. */
export const MAX_COUNT = 2 ** 32 - 1;

/** Runs `read` on an argument, whose getters and proxies may throw anything. */
export function guarded<T>(
  read: (value: unknown, limits: Limits) => T,
  value: unknown,
  limits: Limits,
): T {
  try {
    return read(value, limits);
  } catch (cause) {
    if (isStileError(cause)) throw cause;
    throw new StileError("invalid_argument", "reading an argument threw an exception", { cause });
  }
}

export function object(value: unknown, name: string): Fields {
  if (typeof value !== "object" || value === null) throw wrongType(name, "an object");
  return value as Fields;
}

/** Settings, in which a misspelt name is refused: ignoring `stict: true` would widen access. */
export function settings(value: unknown, name: string, known: readonly string[]): Fields {
  const fields = value === undefined ? {} : object(value, name);
  if (Object.keys(fields).some((key) => !known.includes(key))) {
    throw new StileError("invalid_argument", `\`${name}\` takes only ${known.join(", ")}`);
  }
  return fields;
}

/** A copy of an array, without holes. */
export function batch(value: unknown, name: string, { batchSize }: Limits): unknown[] {
  if (!Array.isArray(value)) throw wrongType(name, "an array");
  const { length } = value;
  if (length > batchSize) throw overLimit(name, "batchSize", batchSize);
  return Array.from({ length }, (_, index): unknown => value[index]);
}

export function flag(value: unknown, name: string): boolean {
  if (typeof value !== "boolean") throw wrongType(name, "a boolean");
  return value;
}

export function count(value: unknown, name: string): number {
  if (typeof value !== "number" || !Number.isInteger(value) || value < 1 || value > MAX_COUNT) {
    throw wrongType(name, `a whole number from 1 to ${MAX_COUNT}`);
  }
  return value;
}

/** A part of a tuple, or a whole one as text. */
export function id(value: unknown, name: string, { idBytes }: Limits): string {
  if (typeof value !== "string") throw wrongType(name, "a string");
  // WASM checks each part's length in bytes. This only keeps huge strings out of its memory.
  if (value.length > 6 * idBytes + "::##@()".length) throw overLimit(name, "idBytes", idBytes);
  return intact(value, name);
}

/** The JSON of a grant's `extra`. It has no NUL and no lone surrogate: both are escaped. */
export function json(value: unknown, name: string, { extraBytes }: Limits): string {
  const text = JSON.stringify(value) as string | undefined;
  if (text === undefined) throw wrongType(name, "JSON");
  if (new TextEncoder().encode(text).length <= extraBytes) return text;
  throw overLimit(name, "extraBytes", extraBytes);
}

/** The bytes of a file, which may come as a string. */
export function file(
  value: unknown,
  name: string,
  limit: "modelBytes" | "textBytes",
  limits: Limits,
): Uint8Array {
  if (!isFile(value)) throw wrongType(name, "a string or a Uint8Array");
  if (value.length <= limits[limit]) {
    // Bytes are copied too, since a subclass or another thread could change them during the call.
    const bytes =
      typeof value === "string"
        ? new TextEncoder().encode(intact(value, name))
        : new Uint8Array(value);
    if (bytes.length <= limits[limit]) return bytes;
  }
  throw overLimit(name, limit, limits[limit]);
}

/**
 * Whether it is a plain object, of any frame. Listing the properties of another, such as a class's
 * instance or a `Map`, would miss some of what it holds.
 */
export function isRecord(value: unknown): value is Fields {
  if (Object.prototype.toString.call(value) !== "[object Object]") return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null) return true;
  // The method tells a frame's `Object.prototype` from an `Object.create(null)` with values to inherit.
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf");
}

export function isFile(value: unknown): value is string | Uint8Array {
  // Not `instanceof`, which fails for the arrays of another frame or of a test runner's sandbox.
  const isBytes =
    ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag) === "Uint8Array";
  return isBytes || typeof value === "string";
}

export function wrongType(name: string, expected: string): StileError {
  return new StileError("invalid_argument", `\`${name}\` must be ${expected}`);
}

export function wellFormed(text: string, name: string): string {
  if (text.isWellFormed()) return text;
  throw new StileError("invalid_encoding", `\`${name}\` holds half of a surrogate pair`);
}

function intact(text: string, name: string): string {
  if (wellFormed(text, name).includes("\0")) {
    throw new StileError("invalid_encoding", `\`${name}\` holds a NUL character`);
  }
  return text;
}

export function overLimit(name: string, limit: keyof Limits, size: number): StileError {
  return new StileError("over_limit", `\`${name}\` is over the limit \`${limit}\` of ${size}`);
}

/** `instanceof` that cannot throw, which it does when what was thrown is a revoked proxy. */
function isStileError(thrown: unknown): thrown is StileError {
  try {
    return thrown instanceof StileError;
  } catch {
    return false;
  }
}
