// A context as it is typed and shown: JSON, with integers of any size kept exact.

import type { Context, ContextValue } from "@stile/engine";

/** Parses a JSON object. Blank text is an empty context, and anything else gives `undefined`. */
export function parseContext(text: string): Context | undefined {
  if (text.trim() === "") return {};
  if (!text.trim().startsWith("{")) return undefined;
  try {
    return JSON.parse(text, keepExact) as Context;
  } catch {
    return undefined;
  }
}

export function valueText(value: ContextValue | undefined): string {
  if (typeof value === "bigint") return String(value);
  return JSON.stringify(value, (_, part: unknown) => (typeof part === "bigint" ? String(part) : part));
}

/** A browser that gives no `source` leaves a large integer rounded, and the engine then reads it as a double. */
function keepExact(_: string, value: unknown, { source = "" }: { source?: string } = {}): unknown {
  return /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? BigInt(source) : value;
}
