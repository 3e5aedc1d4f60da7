// Keeps track of who is signed in, which can change in another tab or by a session's end.

import { CancelledError, queryOptions } from "@tanstack/react-query";

import { api } from "./client.ts";
import { hasStatus } from "./errors.ts";
import { keys, queryClient, refresh } from "./queries.ts";
import { isSuspended, unsavedWork, whenActive } from "./suspension.ts";
import type { Me } from "./types.ts";

/** With no cookie left a request is a visitor's, for whom things are forbidden or absent. */
const SIGNED_OUT_STATUSES = [401, 403, 404];
/** They go through during a suspension, since they are the way out of it. */
const SESSION_ROUTES = ["/api/me", "/api/auth/login", "/api/auth/logout"];

const otherTabs = new BroadcastChannel("stile-session");

let firstUser: string | undefined;
/** How often other tabs have told of a new session, and how many of those the last answer came after. */
const broadcasts = { heard: 0, checked: 0 };

/** Whom the page acts for. Null for a visitor. */
export const meQuery = queryOptions({
  queryKey: keys.me,
  async queryFn({ signal }) {
    const { heard } = broadcasts;
    const me = await whoIsSignedIn(signal);
    broadcasts.checked = heard;
    return reconcile(me);
  },
});

/** Whether a visitor is someone whose session has ended while this page was open. */
export function hasBeenSignedIn(): boolean {
  return firstUser !== undefined;
}

/** After a form of this page has had the server set the cookie. */
export async function completeSignIn(): Promise<void> {
  await queryClient.cancelQueries(meQuery);
  const me = await whoIsSignedIn();
  queryClient.setQueryData(keys.me, switchTo(me));
  tellOtherTabs();
}

/** Has them ask who is signed in. */
export function tellOtherTabs(): void {
  otherTabs.postMessage(null);
}

otherTabs.addEventListener("message", () => {
  broadcasts.heard++;
  void refresh(keys.me);
});

// A visitor's page may have put off following a sign-in.
unsavedWork.subscribe(() => {
  if (unsavedWork.get() === 0 && currentUser() === null) void refresh(keys.me);
});

api.use({
  async onRequest({ request, schemaPath }) {
    if (!SESSION_ROUTES.includes(schemaPath)) await whenUserIsKnown(request.signal);
  },
  // Any request can be the first to learn that the session has ended. It has then changed nothing.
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

/** Holds a request while the cookie is, or may be, another user's. Rejects if that cannot be found out. */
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
  try {
    const { data } = await api.GET("/api/me", { params: { query: { optional: true } }, signal });
    return data ?? null;
  } catch (error) {
    // Kratos wants a second factor, and the way there would leave the page.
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

/** A page with unsaved work stays that of whoever did the work. */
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
  // More than queries may hold what the first user saw: uploads, toasts, the engine.
  if (me && firstUser && me.id !== firstUser) {
    // Nothing may go out in the new user's name before the page has gone.
    if (before) isSuspended.set(true);
    location.reload();
  }
  // Its user can refuse that reload.
  if (before && isSuspended.get()) return before;
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== keys.me[0] });
  firstUser ??= me?.id;
  // A sign-in at Kratos is first known to the page that it leads back to.
  if (before === undefined) tellOtherTabs();
  return me;
}
