import { useEffect } from "react";
import { useLocation } from "wouter";
import { useHistoryState } from "wouter/use-browser-location";

import { type Item, useMe } from "../../api/index.ts";
import { bookmarkRow } from "../../items/bookmark.ts";
import { type ListSource, urlOf, useListing } from "../../items/listing.ts";
import { type ItemPageState, useOpen } from "../../items/useOpen.ts";
import { urls } from "../../navigation/urls.ts";

/** Functions that go to the previous file, the next file and the list. Each is undefined if there is none. */
type Neighbours = Record<"previous" | "next" | "close", (() => void) | undefined>;

/** The files around this one in the list that it was opened from, or else in its folder. */
export function useNeighbours(file: Item): Neighbours {
  const me = useMe();
  const [, navigate] = useLocation();
  const from = useHistoryState<ItemPageState | null>()?.from;
  const source = from ?? (file.parent ? ({ kind: "folder", id: file.parent } satisfies ListSource) : undefined);
  const listUrl = source && urlOf(source);
  const { items, loadMore } = useListing(source);
  const open = useOpen(from);
  const files = items?.filter(({ kind }) => kind === "file") ?? [];
  const index = files.findIndex(({ id }) => id === file.id);

  useEffect(() => {
    if (index === files.length - 1) loadMore();
  });
  useEffect(() => {
    if (listUrl) bookmarkRow(listUrl, file.id);
  }, [listUrl, file.id]);

  const stepTo = (other: Item | undefined) => (other && index >= 0 ? () => open(other, { replace: true }) : undefined);
  const elsewhere = listUrl ?? (me ? urls.myFiles : undefined);
  const close = from ? () => history.back() : elsewhere === undefined ? undefined : () => navigate(elsewhere);
  return { previous: stepTo(files[index - 1]), next: stepTo(files[index + 1]), close };
}
