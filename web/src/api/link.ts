// A tab that has opened a link acts for that link alone, even in a browser in which somebody is signed in.
import { loadFromTab, saveInTab } from "../lib/tabStorage.ts";
import { api } from "./client.ts";
import type { Schemas } from "./types.ts";

type HeldLink = Pick<Schemas["OpenedLink"], "id" | "token">;

export const LINK_PATH = "/link";
const STORAGE_KEY = "stile-link";

let held = restore();

/** Whether this page acts for a link, or is about to. It never changes without a new page load. */
export const cameByLink = held !== undefined || location.pathname === LINK_PATH;

export function holdLink({ id, token }: HeldLink): void {
  held = { id, token };
  saveInTab(STORAGE_KEY, held);
}

/** Loads this page again, for whoever is signed in. */
export function leaveLink(): void {
  saveInTab(STORAGE_KEY, undefined);
  location.reload();
}

/** An API URL that the browser loads by itself, as for an image. It can send no token, so the URL names the link. */
export function apiUrl(path: string, query: Record<string, string> = {}): string {
  const search = new URLSearchParams({ ...query, ...(held && { link: held.id }) });
  return search.size > 0 ? `/api/${path}?${search}` : `/api/${path}`;
}

api.use({
  onRequest({ request }) {
    if (held) request.headers.set("Authorization", `Bearer ${held.token}`);
  },
});

/** A reload keeps the link. An address that was typed or followed does not, since it may be the user's own. */
function restore(): HeldLink | undefined {
  const [arrival] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (arrival?.type === "navigate") saveInTab(STORAGE_KEY, undefined);
  return (loadFromTab(STORAGE_KEY) as HeldLink | null) ?? undefined;
}
