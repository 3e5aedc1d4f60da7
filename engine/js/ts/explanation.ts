// Puts an explanation together from what `src/whole/explanation.rs` gives. Its terms get the form
// that `apply` takes, with their condition, so that writing them back makes the same grant.

import type { Context, ContextValue, Explanation, Json, Subject, Terms } from "./types.js";

interface EngineTerms {
  issuer?: Subject;
  expires_at?: number;
  extra?: string;
}

type EngineValue = null | boolean | number | bigint | string | EngineValue[] | EngineContext;
type EngineContext = Map<string, EngineValue>;

/** The contexts of one reason. */
interface EngineContexts {
  values: EngineContext;
  granted_on: { name: string; context?: EngineContext } | null;
}

export function assembleExplanation(parts: unknown[]): Explanation {
  const [explanation, contexts] = parts as [Explanation, EngineContexts[]];
  for (const [index, reason] of explanation.claims.flatMap((claim) => claim.reasons).entries()) {
    const { values, granted_on } = contexts[index] as EngineContexts;
    if ("terms" in reason) reason.terms = readableTerms(reason.terms as unknown as EngineTerms, granted_on);
    if ("condition" in reason) reason.condition.values = readableContext(values);
  }
  return explanation;
}

function readableTerms({ issuer, expires_at, extra }: EngineTerms, condition: EngineContexts["granted_on"]): Terms {
  return {
    ...(issuer && { issuer }),
    ...(expires_at !== undefined && { expires_at: new Date(expires_at).toISOString() }),
    ...(extra !== undefined && { extra: JSON.parse(extra) as Json }),
    ...(condition && {
      condition: { name: condition.name, ...(condition.context && { context: readableContext(condition.context) }) },
    }),
  };
}

function readableContext(context: EngineContext): Context {
  return Object.fromEntries(Array.from(context, ([name, value]) => [name, readableValue(value)]));
}

/** An integer stays a `BigInt` only if a number cannot hold it. */
function readableValue(value: EngineValue): ContextValue {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return value.map(readableValue);
  return value instanceof Map ? readableContext(value) : value;
}
