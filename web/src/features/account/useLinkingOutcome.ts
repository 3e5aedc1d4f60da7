import { useEffect } from "react";
import { navigate } from "wouter/use-browser-location";

import { providerOutcome } from "../../identity/provider.ts";
import { toastOn } from "../../ui/index.ts";

/** Says how linking the account to the OpenID provider has ended, on the page that the browser comes back to. */
export function useLinkingOutcome(): void {
  useEffect(() => {
    const outcome = providerOutcome();
    if (!outcome) return;
    toastOn("provider", outcome);
    navigate(location.pathname, { replace: true });
  }, []);
}
