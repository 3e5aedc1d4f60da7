import { QueryClient, queryOptions } from "@tanstack/react-query";

import { api, body } from "./client.ts";
import { ApiError } from "./errors.ts";

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      staleTime: 2000,
      retry: (failures, error) => failures < 1 && error instanceof ApiError && error.isTransient,
      retryDelay: 500,
      // Sends requests even when offline, so that they fail visibly. The default waits silently for the network.
      networkMode: "always",
      refetchOnReconnect: true,
    },
    mutations: { networkMode: "always" },
  },
});

/** Query keys that several features share. Invalidating a key also invalidates every key that starts with it. */
export const keys = {
  me: ["me"],
  groups: ["groups"],
  group: (id: string) => ["groups", id],
  /** The prefix of every query that shows items: `[...keys.items, "search", query]`. */
  items: ["items"],
  /** One item's key, and the prefix of queries about it: `[...keys.item(id), "children"]`. */
  item: (id: string) => ["items", id],
} as const;

export function itemQuery(id: string) {
  return queryOptions({
    queryKey: keys.item(id),
    queryFn: ({ signal }) => body(api.GET("/api/items/{id}", { params: { path: { id } }, signal })),
  });
}

/** Invalidates these keys after a write. Resolves once the queries on screen have been refetched. */
export function refresh(...stale: (readonly unknown[])[]): Promise<unknown> {
  return Promise.all(stale.map((queryKey) => queryClient.invalidateQueries({ queryKey })));
}
