import { QueryClient, queryOptions } from "@tanstack/react-query";

import { api, body } from "./client.ts";
import { ApiError } from "./errors.ts";

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      staleTime: 2000,
      retry: (failures, error) => failures < 1 && error instanceof ApiError && error.isTransient,
      retryDelay: 500,
      // Fail and say so, where the default would wait in silence for the browser to be online.
      networkMode: "always",
      refetchOnReconnect: true,
    },
    mutations: { networkMode: "always" },
  },
});

/** Keys that several features share. One that starts with another is invalidated along with it. */
export const keys = {
  me: ["me"],
  groups: ["groups"],
  group: (id: string) => ["groups", id],
  /** All that shows items: `[...keys.items, "search", query]`. */
  items: ["items"],
  /** An item, and all about it: `[...keys.item(id), "children"]`. */
  item: (id: string) => ["items", id],
} as const;

export function itemQuery(id: string) {
  return queryOptions({
    queryKey: keys.item(id),
    queryFn: ({ signal }) => body(api.GET("/api/items/{id}", { params: { path: { id } }, signal })),
  });
}

/** After a write. Resolves once what is on screen is fresh. */
export function refresh(...stale: (readonly unknown[])[]): Promise<unknown> {
  return Promise.all(stale.map((queryKey) => queryClient.invalidateQueries({ queryKey })));
}
