// Remembers the user's position in each list, and restores it after a reload or on a return to the list.

import { type RefObject, useEffect, useLayoutEffect, useRef, useState } from "react";
import type { ListState } from "react-aria-components";

import { loadFromTab, saveInTab } from "../lib/tabStorage.ts";
import type { Listing } from "./listing.ts";

/** A position as a row, not a scroll offset, so that it stays right when items are added or removed above it. */
interface Bookmark {
  id: string;
  /** The row's index. It limits how many pages are loaded to find the row, and picks a substitute if it is gone. */
  index: number;
  /** The row's distance from the top of the list's viewport, in pixels. */
  offset: number;
}

/** Makes the list at `listUrl` open at this item's row. */
export function bookmarkRow(listUrl: string, id: string): void {
  saveInTab(keyOf(listUrl), { index: 0, offset: 0, ...bookmarkOf(listUrl), id });
}

/**
 * Restores the list's bookmark, and saves a new one when the list or the page is left. Returns true while it is
 * still looking for the bookmarked row.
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
    // Waits for React Aria, which builds its collection one render after the items arrive.
    if (!item || !collection.getItem(item.id)) return;
    // Focusing the row puts it in the DOM, even out of view, so that it can be measured.
    manager.setFocusedKey(item.id);
    setSeeking(false);
    setReached({ ...bookmark, id: item.id });
  }, [isSeeking, listUrl, items, hasMore, loadMore, error, collection, manager, grid]);

  useEffect(() => {
    // Scrolls on the next frame, once the row has been laid out.
    if (reached) requestAnimationFrame(() => scrollTo(grid.current, reached));
  }, [reached, grid]);

  const current = useRef(manager.focusedKey);
  useLayoutEffect(() => {
    current.current = manager.focusedKey;
  });
  // Saves in a layout effect, because its cleanup runs while the rows are still in the DOM.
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

/** A bookmark at the focused row if that is in view, and otherwise at the first row in view. */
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
