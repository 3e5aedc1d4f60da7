// Tracks who is signed in. That can change under the page: by a sign-in in another tab, or when the session ends.

import { CancelledError, queryOptions } from "@tanstack/react-query";

import { api } from "./client.ts";
import { hasStatus } from "./errors.ts";
import { cameByLink } from "./link.ts";
import { keys, queryClient, refresh } from "./queries.ts";
import { isSuspended, unsavedWork, whenActive } from "./suspension.ts";
import type { Me } from "./types.ts";

/** Statuses that may mean the session has ended. With no cookie a request is a visitor's, and gets 403 or 404. */
const SIGNED_OUT_STATUSES = [401, 403, 404];
/** Routes that are not held during a suspension, because signing in again needs them. */
const SESSION_ROUTES = ["/api/me", "/api/auth/login", "/api/auth/logout"];

const otherTabs = new BroadcastChannel("stile-session");

let firstUser: string | undefined;
/** How many session changes other tabs have announced, and how many of those the last `/api/me` accounts for. */
const broadcasts = { heard: 0, checked: 0 };

/** The user whom the page acts for, or null for a visitor. */
export const meQuery = queryOptions({
  queryKey: keys.me,
  async queryFn({ signal }) {
    const { heard } = broadcasts;
    const me = await whoIsSignedIn(signal);
    broadcasts.checked = heard;
    return reconcile(me);
  },
});

/** Whether anyone has been signed in on this page. For a visitor, that means their session has ended. */
export function hasBeenSignedIn(): boolean {
  return firstUser !== undefined;
}

/** Loads the new user and tells the other tabs. Call it once a sign-in or sign-up has set the cookie. */
export async function completeSignIn(): Promise<void> {
  await queryClient.cancelQueries(meQuery);
  const me = await whoIsSignedIn();
  queryClient.setQueryData(keys.me, switchTo(me));
  tellOtherTabs();
}

/** Makes the other tabs check who is signed in. */
export function tellOtherTabs(): void {
  otherTabs.postMessage(null);
}

otherTabs.addEventListener("message", () => {
  broadcasts.heard++;
  void refresh(keys.me);
});

// Checks for a sign-in once a visitor's unsaved work is gone: the page does not switch users while it has some.
unsavedWork.subscribe(() => {
  if (unsavedWork.get() === 0 && currentUser() === null) void refresh(keys.me);
});

api.use({
  async onRequest({ request, schemaPath }) {
    if (!SESSION_ROUTES.includes(schemaPath)) await whenUserIsKnown(request.signal);
  },
  // Suspends the page if a response shows that the session has ended, and resends the request after the next
  // sign-in. Resending is safe, because a refused request has changed nothing.
  async onResponse({ request, response, schemaPath, options }) {
    if (SESSION_ROUTES.includes(schemaPath) || !currentUser()) return undefined;
    let answer = response;
    while (SIGNED_OUT_STATUSES.includes(answer.status) && (await suspendIfSignedOut())) {
      await whenUserIsKnown(request.signal);
      answer = await options.fetch(request);
    }
    if (answer.status === 401) void refresh(keys.me);
    return answer;
  },
});

function currentUser(): Me | null | undefined {
  return queryClient.getQueryData(keys.me);
}

/** Holds a request while the cookie is, or may be, another user's. Rejects if checking that fails. */
async function whenUserIsKnown(signal: AbortSignal): Promise<void> {
  await whenActive(signal);
  while (broadcasts.checked < broadcasts.heard) {
    try {
      await queryClient.query({ ...meQuery, staleTime: 0 });
    } catch (error) {
      if (!(error instanceof CancelledError)) throw error;
    }
    await whenActive(signal);
  }
}

function mustKeepPage(): boolean {
  return unsavedWork.get() > 0 || isSuspended.get();
}

async function whoIsSignedIn(signal?: AbortSignal): Promise<Me | null> {
  if (cameByLink) return null;
  try {
    const { data } = await api.GET("/api/me", { params: { query: { optional: true } }, signal });
    return data ?? null;
  } catch (error) {
    // Treats a demand for a second factor as signed out: going to Kratos would lose the unsaved work.
    if (hasStatus(error, 401) && mustKeepPage()) return null;
    throw error;
  }
}

async function suspendIfSignedOut(): Promise<boolean> {
  if (!isSuspended.get() && mustKeepPage()) {
    const me = await whoIsSignedIn();
    if (me?.id !== currentUser()?.id) isSuspended.set(true);
  }
  return isSuspended.get();
}

/** Decides whom the page acts for. A page with unsaved work keeps its user, and is suspended instead. */
function reconcile(me: Me | null): Me | null {
  const before = currentUser();
  if (before === undefined || me?.id === before?.id || !mustKeepPage()) return switchTo(me);
  if (before) isSuspended.set(true);
  return before;
}

function switchTo(me: Me | null): Me | null {
  const before = currentUser();
  if (me?.id === before?.id) {
    if (isSuspended.get()) isSuspended.set(false);
    return me;
  }
  // Reloads for a different user: uploads, toasts and the engine may still hold the first user's data.
  if (me && firstUser && me.id !== firstUser) {
    // Suspends first, so that no request is sent as the new user before the page unloads.
    if (before) isSuspended.set(true);
    location.reload();
  }
  // Keeps the former user while suspended, because they can cancel that reload.
  if (before && isSuspended.get()) return before;
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== keys.me[0] });
  firstUser ??= me?.id;
  // Announces the user on first load: after a sign-in at Kratos, this page is the first to know.
  if (before === undefined) tellOtherTabs();
  return me;
}
