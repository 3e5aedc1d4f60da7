// React Aria moves only the focus to a name that is typed. The selection must follow, as it does the
// arrows, or Delete would act on a row that has scrolled out of view.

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
      // On a touch screen, to begin a selection would change what a tap does.
      const shouldSelect = manager.selectionBehavior === "replace" || !manager.isEmpty;
      if (hasMatched && shouldSelect && manager.focusedKey !== null) manager.replaceSelection(manager.focusedKey);
    };
  // A space within a name is heard in the capturing phase.
  return { onKeyDown: selecting(list.onKeyDown), onKeyDownCapture: selecting(list.onKeyDownCapture) };
}
