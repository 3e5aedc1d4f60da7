import { useEffect, useLayoutEffect, useMemo, useSyncExternalStore } from "react";

import { hasStatus, useMe } from "../api/index.ts";
import type { LoadedListing } from "./subscriptions.ts";
import type { Abilities, GroupAbilities, Target } from "./types.ts";
import { can, canManage, canMove } from "./verdicts.ts";
import { startPolling, store, subscriptions } from "./wiring.ts";

/** Loads what this user may do with `items`, and keeps it up to date. Include drop targets and the open folder. */
export function useAbilities(items: readonly Target[]): Abilities {
  const version = useStoreVersion();
  useEffect(() => subscriptions.add({ items }), [items]);
  const isReady = useMemo(() => version > 0 && items.every(({ id }) => store.pieceFor(id)), [items, version]);
  // `version` is part of the object so that each change gives a new one, and callers' memos are recomputed.
  return useMemo<Abilities & { version: number }>(
    () => ({
      version,
      isReady,
      can: (action, chosen) => can(store, action, chosen),
      canMove: (chosen, folder) => canMove(store, chosen, folder),
    }),
    [version, isReady],
  );
}

export function useGroupAbilities(groups: readonly { readonly id: string }[]): GroupAbilities {
  const version = useStoreVersion();
  useEffect(() => subscriptions.add({ groups }), [groups]);
  return useMemo<GroupAbilities & { version: number }>(
    () => ({ version, canManage: ({ id }) => canManage(store, id) }),
    [version],
  );
}

/** Watches a listing as far as it is loaded, so that items added to that part are noticed too. */
export function useWatchListing(listing: LoadedListing | undefined): void {
  useEffect(() => subscriptions.add({ listing }), [listing]);
}

/** Watches an item while `error` is a 404, so that the page notices if it becomes visible again. */
export function useWatchMissing(id: string, error: unknown): void {
  const isAbsent = hasStatus(error, 404);
  useEffect(() => {
    if (!isAbsent) return undefined;
    return subscriptions.add({ items: [{ id, name: "", kind: "file" }] });
  }, [id, isAbsent]);
}

/**
 * Polls for changes that concern this user, and refetches every query when there is one. A query opts out with
 * `meta: { refetchOnChange: false }`. Mount it once.
 */
export function useWatchChanges(): void {
  useEffect(() => startPolling(), []);
}

function useStoreVersion(): number {
  const user = useMe()?.id;
  useLayoutEffect(() => {
    store.actFor(user);
  }, [user]);
  return useSyncExternalStore(store.subscribe, () => store.version);
}
