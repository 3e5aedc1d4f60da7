import { queryOptions } from "@tanstack/react-query";

import { api, body, keys, type Schemas } from "../../api/index.ts";

export type GroupDetails = Schemas["GroupDetails"];

export const groupsQuery = queryOptions({
  queryKey: keys.groups,
  queryFn: ({ signal }) => body(api.GET("/api/groups", { signal })),
});

export function groupQuery(id: string) {
  return queryOptions({
    queryKey: keys.group(id),
    queryFn: ({ signal }) => body(api.GET("/api/groups/{id}", { params: { path: { id } }, signal })),
  });
}

/** The grants that the proposed owner would become the issuer of. */
export function offerQuery(id: string) {
  return queryOptions({
    queryKey: [...keys.group(id), "offer"],
    queryFn: ({ signal }) => body(api.GET("/api/groups/{id}/transfer", { params: { path: { id } }, signal })),
    gcTime: 0,
  });
}
