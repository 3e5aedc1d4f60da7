// Ctrl+Z undoes the last action or nothing. It never reaches past that to an earlier one.

import * as text from "../../../text/index.ts";
import { toast, toastError } from "../../../ui/index.ts";

/** After this long the user has ceased to think of it as what they just did. */
const UNDOABLE_MS = 60_000;

let last: { undo: () => void; until: number } | undefined;

/** `undo` runs at most once, by the toast's button or by `undoLast`. */
export function toastWithUndo(message: string, undo: () => Promise<void>): void {
  let isUndone = false;
  const once = (): void => {
    if (!isUndone) undo().catch(toastError);
    isUndone = true;
  };
  last = { undo: once, until: Date.now() + UNDOABLE_MS };
  toast(message, { label: text.common.undo, onAction: once });
}

/** To be called as any action begins. */
export function forgetUndo(): void {
  last = undefined;
}

export function undoLast(): void {
  if (last && Date.now() < last.until) last.undo();
  else toast(text.actions.nothingToUndo);
  forgetUndo();
}
