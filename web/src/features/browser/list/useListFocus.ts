import { type RefObject, useEffect, useRef } from "react";

import { afterPaint } from "../../../navigation/focus.ts";
import type { CursorHandle } from "./Cursor.tsx";

interface ListFocus {
  cursor: RefObject<CursorHandle | null>;
  heading: RefObject<HTMLHeadingElement | null>;
  reveal: (ids: readonly string[]) => void;
  /** If the focus has been lost with whatever had it, gives it to the list, or to the heading of an empty one. */
  recover: () => void;
}

/** Recovers the focus by itself whenever the list, or whether anything is selected, changes. */
export function useListFocus(items: readonly unknown[] | undefined, hasSelection: boolean): ListFocus {
  const cursor = useRef<CursorHandle>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    if (items) recover(cursor, heading);
  }, [items, hasSelection]);
  return {
    cursor,
    heading,
    reveal: (ids) => afterPaint(() => cursor.current?.reveal(ids)),
    recover: () => recover(cursor, heading),
  };
}

function recover(cursor: ListFocus["cursor"], heading: ListFocus["heading"]): void {
  afterPaint(() => {
    const { activeElement, body } = document;
    // While the user selects text, nothing has the focus.
    if ((activeElement !== body && activeElement !== heading.current) || getSelection()?.type === "Range") return;
    (cursor.current ?? heading.current)?.focus();
  });
}
