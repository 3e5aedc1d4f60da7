// Where the user was in each list, so that a reload, or a return to the list, goes on from there.

import { type RefObject, useEffect, useLayoutEffect, useRef, useState } from "react";
import type { ListState } from "react-aria-components";

import { loadFromTab, saveInTab } from "../lib/tabStorage.ts";
import type { Listing } from "./listing.ts";

/** A row, and not a scroll position, so that it holds when items have come or gone above it. */
interface Bookmark {
  id: string;
  /** How far to load in search of the row, and which row stands in for one that has gone. */
  index: number;
  /** From the top of the list's window, in pixels. */
  offset: number;
}

/** Makes the list at the URL `place` open at this item's row. */
export function bookmarkRow(listUrl: string, id: string): void {
  saveInTab(keyOf(listUrl), { index: 0, offset: 0, ...bookmarkOf(listUrl), id });
}

/**
 * Goes to the list's bookmark, and sets it anew when the list or the page is left. Returns true until
 * the bookmarked row is the list's current one.
 */
export function useBookmark(
  listUrl: string,
  grid: RefObject<HTMLElement | null>,
  { collection, selectionManager: manager }: ListState<unknown>,
  { items = [], hasMore, loadMore, error }: Listing,
): boolean {
  const [isSeeking, setSeeking] = useState(true);
  const [reached, setReached] = useState<Bookmark>();

  useEffect(() => {
    if (!isSeeking) return;
    const bookmark = bookmarkOf(listUrl);
    const hasUserMoved = manager.focusedKey !== null || (grid.current?.scrollTop ?? 0) > 0;
    if (!bookmark || hasUserMoved) {
      setSeeking(false);
      return;
    }
    const found = items.find(({ id }) => id === bookmark.id);
    if (!found && items.length <= bookmark.index && hasMore && !error) {
      loadMore();
      return;
    }
    const item = found ?? items[bookmark.index] ?? items.at(-1);
    // React Aria builds its collection a render later than the items come.
    if (!item || !collection.getItem(item.id)) return;
    // The current row is always in the page, so it can be measured.
    manager.setFocusedKey(item.id);
    setSeeking(false);
    setReached({ ...bookmark, id: item.id });
  }, [isSeeking, listUrl, items, hasMore, loadMore, error, collection, manager, grid]);

  useEffect(() => {
    // By the next frame the row has been laid out.
    if (reached) requestAnimationFrame(() => scrollTo(grid.current, reached));
  }, [reached, grid]);

  const current = useRef(manager.focusedKey);
  useLayoutEffect(() => {
    current.current = manager.focusedKey;
  });
  // A layout effect is cleaned up while the rows are still in the page.
  useLayoutEffect(() => {
    if (isSeeking) return undefined;
    const element = grid.current;
    const save = (): void => saveInTab(keyOf(listUrl), element ? bookmarkIn(element, current.current) : undefined);
    addEventListener("pagehide", save);
    return () => {
      removeEventListener("pagehide", save);
      save();
    };
  }, [listUrl, grid, isSeeking]);

  return isSeeking;
}

export function rowOf(id: string): HTMLElement | null {
  return document.querySelector(`[role=row][data-key="${CSS.escape(id)}"]`);
}

/** At the current row if that is in view, and otherwise at the first one that is. */
function bookmarkIn(grid: HTMLElement, current: unknown): Bookmark | undefined {
  const view = grid.getBoundingClientRect();
  const rows = [...grid.querySelectorAll<HTMLElement>("[role=row][data-key]")].map((row) => ({
    id: row.dataset.key ?? "",
    index: Number(row.ariaRowIndex) - 1,
    offset: Math.round(row.getBoundingClientRect().top - view.top),
  }));
  const inView = rows.filter(({ offset }) => offset >= 0 && offset < view.height).sort((a, b) => a.index - b.index);
  return inView.find(({ id }) => id === current) ?? inView[0];
}

function scrollTo(grid: HTMLElement | null, { id, offset }: Bookmark): void {
  const row = rowOf(id);
  if (!grid || !row) return;
  grid.scrollTop += row.getBoundingClientRect().top - grid.getBoundingClientRect().top - offset;
}

function bookmarkOf(listUrl: string): Bookmark | undefined {
  return (loadFromTab(keyOf(listUrl)) as Bookmark | null) ?? undefined;
}

function keyOf(listUrl: string): string {
  return `stile.bookmark ${listUrl}`;
}
