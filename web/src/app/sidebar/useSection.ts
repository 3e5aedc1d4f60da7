import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useLocation } from "wouter";

import type { Me } from "../../api/index.ts";
import { breadcrumbsQuery, entryPointOf } from "../../items/breadcrumbs.ts";
import { urls } from "../../navigation/urls.ts";

/** The URL of the sidebar section that the user is in. A subfolder of their home is in My files. */
export function useSection(me: Me): string {
  const [path] = useLocation();
  const [, kind, id] = path.split("/");
  const item = kind === "folders" || kind === "files" ? id : undefined;
  const { data: breadcrumbs } = useQuery({
    ...breadcrumbsQuery(item ?? ""),
    enabled: !!item,
    placeholderData: keepPreviousData,
  });
  if (!item) return kind === "groups" || kind === "administration" ? `/${kind}` : path;
  const top = breadcrumbs?.[0]?.id ?? item;
  return top === me.home ? urls.myFiles : (entryPointOf(breadcrumbs ?? [], me)?.url ?? urls.folder(top));
}
