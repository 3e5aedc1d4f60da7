// A context as it is typed and shown: JSON, with integers of up to 64 bits kept exact.

import type { Context, ContextValue } from "@stile/engine";

const [LEAST_INTEGER, GREATEST_INTEGER] = [-(2n ** 63n), 2n ** 64n - 1n];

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

/** A value from an explanation, as JSON. `JSON.stringify` has no way to write a `BigInt` as a number. */
export function valueText(value: ContextValue | undefined): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(valueText).join(",")}]`;
  const fields = Object.entries(value as Context).map(([name, field]) => `${JSON.stringify(name)}:${valueText(field)}`);
  return `{${fields.join(",")}}`;
}

/** An integer past 64 bits stays a double, as does any large one in a browser that gives no `source`. */
function keepExact(_: string, value: unknown, { source = "" }: { source?: string } = {}): unknown {
  if (Number.isSafeInteger(value) || !/^-?\d{1,20}$/.test(source)) return value;
  const exact = BigInt(source);
  return exact >= LEAST_INTEGER && exact <= GREATEST_INTEGER ? exact : value;
}
