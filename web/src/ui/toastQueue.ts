import { UNSTABLE_ToastQueue as ToastQueue } from "react-aria-components";

import { describeError } from "../api/errors.ts";
import type { Store } from "../lib/store.ts";
import * as text from "../text/index.ts";

interface ToastContent {
  message: string;
  action?: { label: string; onAction: () => void };
  isError?: boolean;
  percent?: Store<number>;
}

export const toastQueue = new ToastQueue<ToastContent>({ maxVisibleToasts: 3 });

/** Says what happened: `toast("Moved", { label: "Undo", onAction })`. */
export function toast(message: string, action?: ToastContent["action"]): void {
  toastQueue.add({ message, action }, { timeout: action ? 10_000 : 5000 });
}

const latestByTopic = new Map<string, string>();

/** Shows a toast that replaces the last one on `topic`, which may have ceased to be true. */
export function toastOn(topic: string, message: string): void {
  const earlier = latestByTopic.get(topic);
  if (earlier) toastQueue.close(earlier);
  latestByTopic.set(topic, toastQueue.add({ message }, { timeout: 10_000 }));
}

/** Shows a toast with a progress bar, and returns a function that closes it. */
export function toastProgress(message: string, percent: Store<number>): () => void {
  const key = toastQueue.add({ message, percent });
  return () => toastQueue.close(key);
}

/** Shows an error toast: `attempt`, which says what failed, and then the cause. */
export function toastError(error: unknown, attempt?: string): void {
  const message = [attempt, describeError(error)].filter(Boolean).join(" ");
  toastQueue.add({ message, isError: true }, { timeout: 10_000 });
}

export async function copyText(content: string, confirmation = text.common.copied): Promise<void> {
  try {
    await navigator.clipboard.writeText(content);
    toast(confirmation);
  } catch {
    toast(text.common.copyFailed);
  }
}
