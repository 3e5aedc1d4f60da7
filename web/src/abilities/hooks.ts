import { useEffect, useLayoutEffect, useMemo, useSyncExternalStore } from "react";

import { hasStatus, useMe } from "../api/index.ts";
import type { Listing } from "./subscriptions.ts";
import type { Abilities, GroupAbilities, Target } from "./types.ts";
import { can, canManage, canMove } from "./verdicts.ts";
import { startPolling, store, subscriptions } from "./wiring.ts";

/** Loads and follows what this user may do with `items`. Pass drop targets and the open folder too. */
export function useAbilities(items: readonly Target[]): Abilities {
  const version = useStoreVersion();
  useEffect(() => subscriptions.add({ items }), [items]);
  const isReady = useMemo(() => version > 0 && items.every(({ id }) => store.pieceFor(id)), [items, version]);
  // A new object for each version, so that what is memoised on it is worked out again.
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

/** Follows a listing while it is on screen, so that what comes into it is noticed too. */
export function useWatchListing(listing: Listing | undefined): void {
  useEffect(() => subscriptions.add({ listing }), [listing]);
}

/** Follows an item for as long as `error` says that it is absent, so that its return is noticed. */
export function useWatchMissing(id: string, error: unknown): void {
  const isAbsent = hasStatus(error, 404);
  useEffect(() => {
    if (!isAbsent) return undefined;
    return subscriptions.add({ items: [{ id, name: "", kind: "file" }] });
  }, [id, isAbsent]);
}

/**
 * Refetches queries when something that concerns this user has changed, except those with
 * `meta: { follows: false }`. Mount it once.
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
