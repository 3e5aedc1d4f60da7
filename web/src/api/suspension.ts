// A page that holds unsaved work is not taken down when its session ends. It is suspended: it stays
// as it is, covered by the sign-in form, and its requests wait until the same user is back.

import { useEffect } from "react";

import { Store } from "../lib/store.ts";

export const isSuspended = new Store(false);

/** How many components have work that would be lost if the page were unmounted. */
export const unsavedWork = new Store(0);

export function useUnsavedWork(hasSome: boolean): void {
  useEffect(() => {
    if (!hasSome) return undefined;
    unsavedWork.set(unsavedWork.get() + 1);
    return () => unsavedWork.set(unsavedWork.get() - 1);
  }, [hasSome]);
}

/** Calls `listener` whenever a suspension ends. Returns a function that unsubscribes it. */
export function onResume(listener: () => void): () => void {
  return isSuspended.subscribe(() => {
    if (!isSuspended.get()) listener();
  });
}

/** Resolves once the page is not suspended. Rejects if `signal` is aborted first. */
export async function whenActive(signal: AbortSignal): Promise<void> {
  if (!isSuspended.get()) return;
  signal.throwIfAborted();
  const { promise, resolve } = Promise.withResolvers<undefined>();
  const wake = (): void => resolve(undefined);
  const stop = onResume(wake);
  signal.addEventListener("abort", wake);
  await promise;
  stop();
  signal.removeEventListener("abort", wake);
  signal.throwIfAborted();
}
