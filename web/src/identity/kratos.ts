// Links to Ory Kratos's own pages, for a drive whose users sign in there.

import { site } from "../ui/site.ts";

export type Step = "signIn" | "secondFactor";

/** The storage key for the step that this tab was last sent to. It is cleared once the user is signed in. */
const SENT_KEY = "stile-sent-to-kratos";

export function kratosUrl(page: Step | "settings", returnTo: string): string {
  const query = new URLSearchParams({ return_to: returnTo });
  if (page === "secondFactor") query.set("aal", "aal2");
  return `${site.kratos}self-service/${page === "settings" ? "settings" : "login"}/browser?${query}`;
}

/**
 * Whether this tab has already been sent to `step`. It detects a redirect loop: Kratos sends a signed-in browser
 * straight back, even if its cookie does not reach the drive.
 */
export function wasSentTo(step: Step): boolean {
  try {
    return sessionStorage.getItem(SENT_KEY) === step;
  } catch {
    // With no storage a loop cannot be detected, so assume one.
    return true;
  }
}

export function noteSentTo(step: Step | null): void {
  try {
    if (step) sessionStorage.setItem(SENT_KEY, step);
    else sessionStorage.removeItem(SENT_KEY);
  } catch {
    // Storage is unavailable, which `wasSentTo` handles.
  }
}
