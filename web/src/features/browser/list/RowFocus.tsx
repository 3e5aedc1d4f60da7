// Moves the focus between a list's rows. React Aria has no prop for the focused row, so this component renders
// inside the list to reach its state.

import { type Ref, type RefObject, useEffect, useImperativeHandle, useRef } from "react";
import type { ListState } from "react-aria-components";

import { rowOf, useBookmark } from "../../../items/bookmark.ts";
import type { Listing } from "../../../items/listing.ts";

export interface RowFocusHandle {
  /** Focuses the row that had the focus last, or else the first. */
  focus: () => void;
  /** Focuses the first of `ids` once they are listed, and selects them all except on a touch screen. */
  reveal: (ids: readonly string[]) => void;
}

interface Props {
  state: ListState<unknown>;
  /** The list's URL. Coming back to it brings the focus back to the same row. */
  listUrl: string;
  grid: RefObject<HTMLElement | null>;
  listing: Listing;
  ref: Ref<RowFocusHandle>;
}

/** How long `reveal` waits for its rows. Any later, it would take the focus from whatever the user did next. */
const REVEAL_TIMEOUT_MS = 1500;

export function RowFocus({ state, listUrl, grid, listing, ref }: Props): null {
  const { collection, selectionManager: manager } = state;
  const isSeeking = useBookmark(listUrl, grid, state, listing);
  // Requests wait in refs, because React Aria builds its collection one render after the items arrive.
  const wantsFocus = useRef(false);
  const wanted = useRef<{ ids: readonly string[]; until: number }>(undefined);
  const unseen = useRef<string>(undefined);

  const proceed = (): void => {
    const isListed = (key: unknown): key is string => typeof key === "string" && collection.getItem(key)?.type === "item";
    const { ids = [], until = 0 } = wanted.current ?? {};
    const revealed = performance.now() < until ? ids.filter(isListed) : [];
    const usual = wantsFocus.current && !isSeeking ? [manager.focusedKey, collection.getFirstKey()] : [];
    const key = revealed[0] ?? usual.find(isListed);
    if (key === undefined) return;
    wantsFocus.current = false;
    if (revealed.length > 0) {
      wanted.current = undefined;
      // Selects nothing on a touch screen: a tap adds to the selection, so the next action would include these.
      manager.setSelectedKeys(manager.selectionBehavior === "replace" ? revealed : []);
    }
    if (revealed.length > 0 || key !== manager.focusedKey) unseen.current = key;
    manager.setFocusedKey(key);
    manager.setFocused(true);
    rowOf(key)?.focus({ preventScroll: true });
  };

  useImperativeHandle(ref, () => ({
    focus() {
      wantsFocus.current = true;
      proceed();
    },
    reveal(ids) {
      wanted.current = { ids, until: performance.now() + REVEAL_TIMEOUT_MS };
      proceed();
    },
  }));
  useEffect(() => {
    proceed();
    const key = manager.focusedKey;
    if (typeof key !== "string") return;
    // Scrolls the row into view. React Aria does that only when the keyboard moves the focus.
    if (key === unseen.current) {
      unseen.current = undefined;
      requestAnimationFrame(() => rowOf(key)?.scrollIntoView({ block: "nearest" }));
    }
  });
  return null;
}
