import { queryOptions } from "@tanstack/react-query";

import { api, body, keys, type Me } from "../api/index.ts";
import * as text from "../text/index.ts";
import { type ListSource, urlOf } from "./listing.ts";
import type { FolderRef } from "./names.ts";

/** The folders above an item, as far up as the user may see, and then the item itself. */
export function breadcrumbsQuery(id: string) {
  return queryOptions({
    queryKey: [...keys.item(id), "breadcrumbs"],
    queryFn: async ({ signal }): Promise<FolderRef[]> => {
      const { items } = await body(api.GET("/api/items/{id}/breadcrumbs", { params: { path: { id } }, signal }));
      return items.filter((mention) => "id" in mention);
    },
  });
}

/**
 * For each shared item that was opened, the list that it was opened from. Breadcrumbs start with that list,
 * because the folders above a shared item are usually hidden.
 */
const entryPoints = new Map<string, ListSource & { kind: "shared" }>();

export function rememberEntryPoint(id: string, from: ListSource | undefined): void {
  if (from?.kind === "shared") entryPoints.set(id, from);
}

/** The list of shared items that the first of `breadcrumbs` was opened from, if any. */
export function entryPointOf(
  breadcrumbs: readonly FolderRef[],
  me: Me | null,
): { url: string; name: string } | undefined {
  const top = breadcrumbs[0]?.id;
  const source = top && entryPoints.get(top);
  // A group's home needs no entry point, because the sidebar links to it.
  if (!source || me?.groups.some(({ home }) => home === top)) return undefined;
  if (!source.group) return { url: urlOf(source), name: text.shell.sharedWithMe };
  const group = me?.groups.find(({ id }) => id === source.group);
  return group && { url: urlOf(source), name: text.shell.sharedWithGroup(group.name) };
}
