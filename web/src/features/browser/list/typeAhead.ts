// Makes type-ahead select the row that it jumps to, as the arrow keys do. React Aria moves only the focus, so
// Delete would act on a selected row that has scrolled out of view.

import type { DOMAttributes, KeyboardEventHandler } from "react";
import type { ListState } from "react-aria-components";

type KeyProps = Pick<DOMAttributes<HTMLDivElement>, "onKeyDown" | "onKeyDownCapture">;

/** The list's own key handlers, made to select the row that typing goes to. */
export function selectingTypeAhead(list: KeyProps, { selectionManager: manager }: ListState<unknown>): KeyProps {
  const selecting =
    (handler: KeyProps["onKeyDown"]): KeyboardEventHandler<HTMLDivElement> =>
    (event) => {
      const isTyped = event.key.length === 1 && !event.ctrlKey && !event.metaKey && !event.isDefaultPrevented();
      handler?.(event);
      const hasMatched = isTyped && event.isDefaultPrevented();
      // On a touch screen it starts no selection, because that would change what a tap does.
      const shouldSelect = manager.selectionBehavior === "replace" || !manager.isEmpty;
      if (hasMatched && shouldSelect && manager.focusedKey !== null) manager.replaceSelection(manager.focusedKey);
    };
  // Wraps both handlers, because React Aria handles a space within a name in the capture phase.
  return { onKeyDown: selecting(list.onKeyDown), onKeyDownCapture: selecting(list.onKeyDownCapture) };
}
