// Keeps track of who is signed in, which can change in another tab or by a session's end.

import { queryOptions } from "@tanstack/react-query";

import { api, body } from "./client.ts";
import { hasStatus } from "./errors.ts";
import { keys, queryClient, refresh } from "./queries.ts";
import type { Me } from "./types.ts";

let firstUser: string | undefined;

/** Null for a visitor. */
export const meQuery = queryOptions({
  queryKey: keys.me,
  async queryFn({ signal }): Promise<Me | null> {
    const me = await body(api.GET("/api/me", { signal })).catch((error: unknown) => {
      if (hasStatus(error, 401) && !error.needsSecondFactor) return null;
      throw error;
    });
    if (me?.id !== known()?.id) forgetAllBut(me);
    return me;
  },
});

/** Whether a visitor is someone whose session has ended while this page was open. */
export function hasBeenSignedIn(): boolean {
  return firstUser !== undefined;
}

// Any request can be the first to learn that the session has ended.
api.use({
  onResponse({ response, schemaPath }) {
    if (response.status === 401 && schemaPath !== "/api/me" && known()) void refresh(keys.me);
  },
});

function known(): Me | null | undefined {
  return queryClient.getQueryData(keys.me);
}

function forgetAllBut(me: Me | null): void {
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== keys.me[0] });
  firstUser ??= me?.id;
  // More than queries may hold what the first user saw: uploads, toasts, the engine.
  if (me && me.id !== firstUser) location.reload();
}
