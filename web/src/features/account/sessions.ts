// Sign-ins and API tokens are both sessions. A token is one with a name.

import { queryOptions } from "@tanstack/react-query";

import { api, body, refresh } from "../../api/index.ts";

export const sessionsQuery = queryOptions({
  queryKey: ["sessions"],
  queryFn: async ({ signal }) => (await body(api.GET("/api/sessions", { signal }))).sessions,
  staleTime: 0,
});

export async function endSession(id: string): Promise<void> {
  await api.DELETE("/api/sessions/{id}", { params: { path: { id } } }).finally(() => refresh(sessionsQuery.queryKey));
}
