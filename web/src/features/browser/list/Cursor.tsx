// React Aria takes the selection as a prop, but not the focused row. This is the way in to that.

import { type Ref, useEffect, useImperativeHandle, useRef } from "react";
import type { ListState } from "react-aria-components";

export interface CursorHandle {
  /** Focuses the row that had the focus last, or else the first. */
  focus: () => void;
  /** Selects those of `ids` that are listed, and focuses the first, now or once the list has changed. */
  reveal: (ids: readonly string[]) => void;
}

interface Props {
  state: ListState<unknown>;
  /** The list's URL. Coming back to it brings the focus back to the same row. */
  place: string;
  ref: Ref<CursorHandle>;
}

/** Long enough for the list to be drawn, and too short for the user to have gone on to something else. */
const PATIENCE_MS = 1500;

const lastRows = new Map<string, string>();

export function rememberRow(place: string, id: string): void {
  lastRows.set(place, id);
}

export function Cursor({ state: { collection, selectionManager: manager }, place, ref }: Props): null {
  const errand = useRef<{ ids?: readonly string[]; until: number }>(undefined);
  const unseen = useRef<string>(undefined);

  const proceed = (): void => {
    if (!errand.current || performance.now() > errand.current.until) return;
    const { ids } = errand.current;
    const usual = [manager.focusedKey, lastRows.get(place), collection.getFirstKey()];
    const keys = (ids ?? usual).filter((key) => key != null && collection.getItem(key)?.type === "item");
    const [key] = keys;
    if (typeof key !== "string") return;
    errand.current = undefined;
    if (key !== manager.focusedKey) unseen.current = key;
    if (ids) manager.setSelectedKeys(ids);
    manager.setFocusedKey(key);
    manager.setFocused(true);
    rowOf(key)?.focus({ preventScroll: true });
  };
  const start = (ids?: readonly string[]): void => {
    errand.current = { ids: ids ?? pending(errand.current), until: performance.now() + PATIENCE_MS };
    proceed();
  };

  useImperativeHandle(ref, () => ({ focus: () => start(), reveal: start }));
  useEffect(() => {
    proceed();
    if (typeof manager.focusedKey === "string") rememberRow(place, manager.focusedKey);
    const key = unseen.current;
    // React Aria scrolls to a row only for the keyboard.
    if (key === manager.focusedKey) {
      unseen.current = undefined;
      requestAnimationFrame(() => rowOf(key)?.scrollIntoView({ block: "nearest" }));
    }
  });
  return null;
}

function pending(errand: { ids?: readonly string[]; until: number } | undefined): readonly string[] | undefined {
  return errand && performance.now() < errand.until ? errand.ids : undefined;
}

function rowOf(key: string): HTMLElement | null {
  return document.querySelector(`[role=row][data-key="${CSS.escape(key)}"]`);
}
