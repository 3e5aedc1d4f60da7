import { type RefObject, useEffect, useRef } from "react";

import { afterPaint } from "../../../navigation/focus.ts";
import type { RowFocusHandle } from "./RowFocus.tsx";

interface ListFocus {
  rowFocus: RefObject<RowFocusHandle | null>;
  heading: RefObject<HTMLHeadingElement | null>;
  reveal: (ids: readonly string[]) => void;
  /** If the focused element has been removed, focuses the list, or the heading if the list is empty. */
  recover: () => void;
}

/** Manages a list's focus, and recovers it whenever `items` or `hasSelection` changes. */
export function useListFocus(items: readonly unknown[] | undefined, hasSelection: boolean): ListFocus {
  const rowFocus = useRef<RowFocusHandle>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    if (items) recover(rowFocus, heading);
  }, [items, hasSelection]);
  return {
    rowFocus,
    heading,
    reveal: (ids) => afterPaint(() => rowFocus.current?.reveal(ids)),
    recover: () => recover(rowFocus, heading),
  };
}

function recover(rowFocus: ListFocus["rowFocus"], heading: ListFocus["heading"]): void {
  afterPaint(() => {
    const { activeElement, body } = document;
    // Leaves the focus alone during a text selection, when no element has it either.
    if ((activeElement !== body && activeElement !== heading.current) || getSelection()?.type === "Range") return;
    (rowFocus.current ?? heading.current)?.focus();
  });
}
