// The lists of items that the server gives, a page at a time.

import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { useMemo } from "react";

import { api, body, type Item, keys, type Me, type Schemas, useMe } from "../api/index.ts";
import { useWatchListing } from "../abilities/index.ts";
import { urls } from "../navigation/urls.ts";
import { type Order, useOrdering } from "./ordering.ts";
import { parseTerms } from "./searchTerms.ts";

export type ListSource =
  | { kind: "folder"; id: string }
  | { kind: "shared"; group?: string }
  | { kind: "search"; query: string }
  | { kind: "trash" };

export interface Listing {
  /** The items loaded so far, or undefined until the first page has arrived. */
  items: readonly Item[] | undefined;
  hasMore: boolean;
  isFetching: boolean;
  /** The last request's error. Items loaded before it are kept. */
  error: Error | null;
  /** Loads the next page, if any. It does nothing during a fetch or after an error, so it is always safe to call. */
  loadMore: () => void;
  retry: () => void;
}

/** The first page is small, to show quickly. Later ones are large, since a user who scrolls tends to go far. */
const PAGE_SIZES = { first: 200, later: 1000 };

export function useListing(source: ListSource | undefined): Listing {
  const me = useMe();
  const { sort, order } = useOrdering(source?.kind === "trash");
  const query = useInfiniteQuery({
    queryKey: [...keys.items, "listing", source, sort, order],
    queryFn: ({ pageParam, signal }) => fetchPage(source, me, { sort, order, page_token: pageParam }, signal),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next,
    placeholderData: keepPreviousData,
  });
  const { data, error, isFetching, hasNextPage } = query;
  // An item that was renamed between two requests can be in both pages.
  const items = useMemo(
    () => data && [...new Map(data.pages.flatMap((page) => page.items.map((item) => [item.id, item]))).values()],
    [data],
  );
  // Placeholder data is that of the listing shown before.
  const laterPages = data && !query.isPlaceholderData ? data.pages.length - 1 : 0;
  const size = PAGE_SIZES.first + laterPages * PAGE_SIZES.later;
  useWatchListing(
    useMemo(() => {
      const listing = watched(source, me);
      return listing && { window: { listing, sort, order, size }, items: items ?? [] };
    }, [source, me, sort, order, size, items]),
  );
  return {
    items,
    hasMore: hasNextPage,
    isFetching,
    error,
    loadMore: () => {
      if (hasNextPage && !isFetching && !error) void query.fetchNextPage();
    },
    retry: () => void (query.isFetchNextPageError ? query.fetchNextPage() : query.refetch()),
  };
}

export function urlOf(source: ListSource): string {
  switch (source.kind) {
    case "folder":
      return urls.folder(source.id);
    case "shared":
      return source.group ? urls.sharedWith(source.group) : urls.shared;
    case "search":
      return urls.search(source.query);
    case "trash":
      return urls.trash;
  }
}

/** The listing to poll for. A search has none: its results are watched singly, so new matches need a new search. */
function watched(source: ListSource | undefined, me: Me | null): Schemas["Listing"] | undefined {
  if (source?.kind === "folder") return { folder: source.id };
  if (source?.kind === "shared" && me) return { shared: source.group ? `group:${source.group}` : `user:${me.id}` };
  return source?.kind === "trash" ? "trash" : undefined;
}

type Page = Schemas["Page"];

async function fetchPage(
  source: ListSource | undefined,
  me: Me | null,
  paging: Order & { page_token?: string },
  signal: AbortSignal,
): Promise<Page> {
  const query = { ...paging, page_size: paging.page_token ? PAGE_SIZES.later : PAGE_SIZES.first };
  switch (source?.kind) {
    case undefined:
      return { items: [] };
    case "folder":
      return body(api.GET("/api/items/{id}/children", { params: { path: { id: source.id }, query }, signal }));
    case "trash":
      return body(api.GET("/api/trash", { params: { query }, signal }));
    case "shared": {
      const group = source.group && `group:${source.group}`;
      return body(api.GET("/api/shared", { params: { query: { ...query, with: group } }, signal }));
    }
    case "search": {
      const { words, tags } = parseTerms(source.query, me);
      if (!words && tags.length === 0) return { items: [] };
      const terms = { q: words, tag: tags.join("\n") || undefined };
      return body(api.GET("/api/search", { params: { query: { ...query, ...terms } }, signal }));
    }
  }
}
