// The way to Ory Kratos's own pages, on a drive whose users come from there.

import { site } from "../ui/site.ts";

export type Step = "signIn" | "secondFactor";

/** The step that this tab was last sent to, until it has come back signed in. */
const SENT_KEY = "stile-sent-to-kratos";

export function kratosUrl(page: Step | "settings", returnTo: string): string {
  const query = new URLSearchParams({ return_to: returnTo });
  if (page === "secondFactor") query.set("aal", "aal2");
  return `${site.kratos}self-service/${page === "settings" ? "settings" : "login"}/browser?${query}`;
}

/** Kratos sends a signed-in browser straight back. If its cookie does not reach the drive, that is a loop. */
export function wasSentTo(step: Step): boolean {
  try {
    return sessionStorage.getItem(SENT_KEY) === step;
  } catch {
    // With no storage, a loop could not be noticed.
    return true;
  }
}

export function noteSentTo(step: Step | null): void {
  try {
    if (step) sessionStorage.setItem(SENT_KEY, step);
    else sessionStorage.removeItem(SENT_KEY);
  } catch {
    // `wasSentTo` allows for it.
  }
}
