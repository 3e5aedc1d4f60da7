import { type RefObject, useEffect, useRef } from "react";

import { afterPaint } from "../../../navigation/focus.ts";
import type { RowFocusHandle } from "./RowFocus.tsx";

interface ListFocus {
  rowFocus: RefObject<RowFocusHandle | null>;
  heading: RefObject<HTMLHeadingElement | null>;
  reveal: (ids: readonly string[]) => void;
  /** If the focus has been lost with whatever had it, gives it to the list, or to the heading of an empty one. */
  recover: () => void;
}

/** Recovers the focus by itself whenever the list, or whether anything is selected, changes. */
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
    // While the user selects text, nothing has the focus.
    if ((activeElement !== body && activeElement !== heading.current) || getSelection()?.type === "Range") return;
    (rowFocus.current ?? heading.current)?.focus();
  });
}
