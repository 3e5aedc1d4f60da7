import type { Grant } from "@stile/engine";
import { useMemo, useSyncExternalStore } from "react";

/** The clock is polled, since one long timer would run late after the computer has slept. */
const TICK_MS = 500;

function everyTick(onTick: () => void): () => void {
  const timer = setInterval(onTick, TICK_MS);
  return () => clearInterval(timer);
}

/** How many of `grants` have expired by now. An answer for "Now" holds only until that changes. */
export function useExpiredCount(grants: readonly Grant[]): number {
  const expiries = useMemo(() => grants.flatMap(({ expires_at: at }) => (at ? [new Date(at).getTime()] : [])), [grants]);
  return useSyncExternalStore(everyTick, () => expiries.filter((expiry) => expiry <= Date.now()).length);
}
