// Puts an explanation together from what `src/whole/explanation.rs` gives. Its terms get the form
// that `apply` takes, with their condition, so that writing them back makes the same grant.

import { StileError } from "./error.js";
import type { Context, ContextValue, Explanation, FullExplanation, FullReason, Json, Reason, Subject, Terms } from "./types.js";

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

export function assembleExplanation(parts: unknown[]): FullExplanation {
  const [explanation, contexts] = parts as [FullExplanation, EngineContexts[]];
  for (const [index, reason] of explanation.claims.flatMap((claim) => claim.reasons).entries()) {
    const { values, granted_on } = contexts[index] as EngineContexts;
    if ("terms" in reason) reason.terms = readableTerms(reason.terms as unknown as EngineTerms, granted_on);
    if ("condition" in reason) reason.condition.values = readableContext(values);
  }
  return explanation;
}

const BEYOND_REASON: Record<Exclude<FullReason["kind"], Reason["kind"]>, true> = {
  conditional: true,
  condition: true,
  itself: true,
};

/** Refuses a kind that `Reason` lacks, since leaving it out would show a conditional grant as a plain one. */
export function narrowExplanation(explanation: FullExplanation): Explanation {
  const reason = explanation.claims.flatMap((claim) => claim.reasons).find(({ kind }) => kind in BEYOND_REASON);
  if (!reason) return explanation as Explanation;
  const message = `\`explain\` cannot give a reason of the kind \`${reason.kind}\`; call \`explainFully\``;
  throw new StileError("invalid_argument", message);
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
