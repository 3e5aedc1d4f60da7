// Undo for the last action only. Ctrl+Z never reaches an earlier action, even if the last cannot be undone.

import * as text from "../../../text/index.ts";
import { toast, toastError } from "../../../ui/index.ts";

/** How long Ctrl+Z works. After that, undoing the action would surprise the user. */
const UNDOABLE_MS = 60_000;

let last: { undo: () => void; until: number } | undefined;

/** Shows a toast with an Undo button. `undo` runs at most once, by that button or by `undoLast`. */
export function toastWithUndo(message: string, undo: () => Promise<void>): void {
  let isUndone = false;
  const once = (): void => {
    if (!isUndone) undo().catch(toastError);
    isUndone = true;
  };
  last = { undo: once, until: Date.now() + UNDOABLE_MS };
  toast(message, { label: text.common.undo, onAction: once });
}

/** Discards the pending undo. Call it whenever an action begins. */
export function forgetUndo(): void {
  last = undefined;
}

export function undoLast(): void {
  if (last && Date.now() < last.until) last.undo();
  else toast(text.actions.nothingToUndo);
  forgetUndo();
}
