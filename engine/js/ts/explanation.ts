// Gives the terms in an explanation the form that `apply` takes.

import type { Explanation, Json, Subject, Terms } from "./types.js";

/** Terms as WASM gives them. */
interface EngineTerms {
  issuer?: Subject;
  expires_at?: number;
  extra?: string;
}

export function withReadableTerms(explanation: Explanation): Explanation {
  for (const reason of explanation.claims.flatMap((claim) => claim.reasons)) {
    if ("terms" in reason) reason.terms = readable(reason.terms as unknown as EngineTerms);
  }
  return explanation;
}

function readable({ issuer, expires_at, extra }: EngineTerms): Terms {
  return {
    ...(issuer && { issuer }),
    ...(expires_at !== undefined && { expires_at: new Date(expires_at).toISOString() }),
    ...(extra !== undefined && { extra: JSON.parse(extra) as Json }),
  };
}
