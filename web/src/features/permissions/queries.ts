import { infiniteQueryOptions, queryOptions } from "@tanstack/react-query";

import { api, body, keys, refresh, type Schemas } from "../../api/index.ts";

export type PermissionGrant = Schemas["PermissionGrant"];
export type Side = "issued" | "held";

const KEY = ["permissions"];
const PAGE_SIZE = 25;
/** These queries refetch on a timer, because the change poller covers items and groups but not such grants. */
const REFETCH_MS = 3000;

export function grantsQuery(side: Side) {
  return infiniteQueryOptions({
    queryKey: [...KEY, side],
    queryFn: ({ pageParam, signal }) =>
      body(
        api.GET(`/api/permissions/${side}`, {
          params: { query: { page_size: PAGE_SIZE, page_token: pageParam } },
          signal,
        }),
      ),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next,
    refetchInterval: onceLoaded,
  });
}

/** Checks a permission and fetches its reading. `allowed` is the server's answer, not derived from the reading. */
export function checkQuery(permission: string) {
  return queryOptions({
    queryKey: [...KEY, "check", permission],
    queryFn: async ({ signal }) => {
      const request = { body: { permissions: [permission] }, signal };
      const [{ allowed, resolved }, reading] = await Promise.all([
        body(api.POST("/api/permissions/check", request)),
        body(api.POST("/api/permissions/scan", request)),
      ]);
      return { allowed, reading, resolved: Object.values(resolved ?? {})[0] ?? permission };
    },
    refetchInterval: onceLoaded,
    gcTime: 0,
    // Structural sharing is off because it recurses, and a reading is as deep as its longest pathway.
    structuralSharing: false,
  });
}

/** The refetch interval, once a query has data. Refetching one that never loaded would make its error flicker. */
function onceLoaded({ state }: { state: { data: unknown } }): number | false {
  return state.data !== undefined && REFETCH_MS;
}

/** Whether the permission is about a drive item. A grant of such a permission is a share. */
export function isOfItem(permission: string): boolean {
  return permission.startsWith("fs:");
}

/** Refetches the grants, and the items too, since a grant may be a share. */
export function refreshGrants(): Promise<unknown> {
  return refresh(KEY, keys.items);
}
