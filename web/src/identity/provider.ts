import * as text from "../text/index.ts";

/** What the server has said, in this page's URL, of a return from the OpenID provider. */
export function providerOutcome(): string | undefined {
  const code = new URLSearchParams(location.search).get("provider");
  if (code === null) return undefined;
  const { outcomes } = text.auth.provider;
  return Object.hasOwn(outcomes, code) ? outcomes[code as keyof typeof outcomes] : outcomes.failed;
}
