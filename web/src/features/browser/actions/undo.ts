import * as text from "../../../text/index.ts";
import { toast } from "../../../ui/index.ts";

let last: (() => void) | undefined;

/** `undo` runs at most once, by the toast's button or by `undoLast`. */
export function toastWithUndo(message: string, undo: () => Promise<void>): void {
  let isUndone = false;
  last = () => {
    if (!isUndone) void undo();
    isUndone = true;
  };
  toast(message, { label: text.common.undo, onAction: last });
}

export function undoLast(): void {
  last?.();
}
