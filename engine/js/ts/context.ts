// Writes a context as JSON. `JSON.stringify` would not do: it throws on a BigInt, and quietly turns
// NaN into `null` and a `Set` into `{}`, on which a condition could hold that should not.

import { StileError } from "./error.js";
import type { Limits } from "./types.js";
import * as values from "./values.js";

/** The engine's limit, which counts the context itself. */
const MAX_NESTING = 32;
const [LEAST_INTEGER, GREATEST_INTEGER] = [-(2n ** 63n), 2n ** 64n - 1n];

export function contextJson(value: unknown, name: string, limit: "extraBytes" | "textBytes", limits: Limits): string {
  if (value == null) return "{}";
  if (!values.isRecord(value)) throw values.wrongType(name, "a plain object with a value for each parameter");
  const tooLarge = () => values.overLimit(name, limit, limits[limit]);
  const writer = new JsonWriter(limits[limit], tooLarge);
  writer.record(value, name, 1);
  // No UTF-16 unit takes more than three bytes, so most contexts need not be measured.
  const { text } = writer;
  if (3 * text.length > limits[limit] && new TextEncoder().encode(text).length > limits[limit]) throw tooLarge();
  return text;
}

class JsonWriter {
  text = "";

  constructor(
    private readonly maxLength: number,
    private readonly tooLarge: () => StileError,
  ) {}

  /** A property that is `undefined` is left out, so that a parameter without a value is missing. */
  record(fields: values.Fields, path: string, depth: number): void {
    this.#write("{");
    const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
    for (const [index, [name, value]] of entries.entries()) {
      if (index > 0) this.#write(",");
      this.#string(name, path);
      this.#write(":");
      this.#value(value, `${path}.${name}`, depth);
    }
    this.#write("}");
  }

  #list(items: unknown[], path: string, depth: number): void {
    this.#write("[");
    for (const [index, item] of items.entries()) {
      if (index > 0) this.#write(",");
      this.#value(item, `${path}[${index}]`, depth);
    }
    this.#write("]");
  }

  /** Writes a value that lies within `depth` arrays and objects. */
  #value(given: unknown, path: string, depth: number): void {
    const value = this.#converted(given, path);
    if (typeof value === "string") {
      this.#string(value, path);
    } else if (typeof value !== "object" || value === null) {
      this.#write(scalar(value, path));
    } else if (depth === MAX_NESTING) {
      throw new StileError("over_limit", `\`${path}\` nests more than ${MAX_NESTING} deep, or contains itself`);
    } else if (Array.isArray(value)) {
      this.#list(value, path, depth + 1);
    } else if (values.isRecord(value)) {
      this.record(value, path, depth + 1);
    } else {
      throw noJsonForm(path);
    }
  }

  /** Bytes as base64, and an object with `toJSON`, such as a date, as what that gives. */
  #converted(value: unknown, path: string): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (values.isFile(value)) {
      if (value.length > this.maxLength) throw this.tooLarge();
      return btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(""));
    }
    const { toJSON } = value as values.Fields;
    if (typeof toJSON !== "function") return value;
    const json: unknown = toJSON.call(value);
    if (json === null && Object.prototype.toString.call(value) === "[object Date]") throw values.wrongType(path, "a valid Date");
    return json;
  }

  #string(text: string, path: string): void {
    if (text.length > this.maxLength) throw this.tooLarge();
    this.#write(JSON.stringify(values.wellFormed(text, path)));
  }

  /** Stops at the limit, because objects that share their parts can have a huge JSON. */
  #write(part: string): void {
    this.text += part;
    if (this.text.length > this.maxLength) throw this.tooLarge();
  }
}

function scalar(value: unknown, path: string): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value === "bigint") {
    if (value < LEAST_INTEGER || value > GREATEST_INTEGER) throw values.wrongType(path, "an integer of at most 64 bits");
    return String(value);
  }
  if (typeof value !== "number") throw noJsonForm(path);
  if (!Number.isFinite(value)) throw values.wrongType(path, "a finite number");
  // A number this large may have been rounded, so it must not pass for an exact integer.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function noJsonForm(path: string): StileError {
  return values.wrongType(path, "null, a boolean, a number, a BigInt, a string, a Date, a Uint8Array, an array or a plain object");
}
