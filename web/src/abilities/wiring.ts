// Creates the page's one piece store and one poller, and connects them to the API and the query cache.

import type { Query } from "@tanstack/react-query";

import { api, body, hasStatus, onResume, queryClient } from "../api/index.ts";
import { cameByLink } from "../api/link.ts";
import { isSuspended } from "../api/suspension.ts";
import { pieceLoader } from "./loader.ts";
import { ChangePoller } from "./poller.ts";
import { PieceStore } from "./store.ts";
import { Subscriptions } from "./subscriptions.ts";

/** Times out a hanging request, which would otherwise leave stale answers in use for as long as it hangs. */
const TIMEOUT_MS = 30_000;

const INPUT_EVENTS = ["keydown", "pointerdown", "pointermove", "wheel", "focusin"];

const withTimeout = () => ({ signal: AbortSignal.timeout(TIMEOUT_MS) });

export const subscriptions = new Subscriptions();

export const store = new PieceStore(
  subscriptions,
  pieceLoader({
    model: () => body(api.GET("/api/model", { parseAs: "text", ...withTimeout() })),
    abilities: (query) => body(api.POST("/api/abilities", { body: query, ...withTimeout() })),
  }),
);

let isRefreshing = false;

const poller = new ChangePoller({
  watch: () => subscriptions.watch(),
  isVisible: () => !document.hidden && !isSuspended.get(),
  ask: (watch, cursor) => body(api.POST("/api/changes", { body: { watch, cursor }, ...withTimeout() })),
  refresh: refreshAll,
  report(failure) {
    store.setDisconnected(failure !== undefined);
    // A link that has ended gets no digest that could say so.
    if (cameByLink && hasStatus(failure, 401)) void refreshAll();
  },
});

api.use({
  onResponse({ response }) {
    const revision = response.headers.get("Stile-Revision");
    if (revision) poller.noteRevision(revision);
  },
});

/** Starts polling for changes. Returns a function that stops it. */
export function startPolling(): () => void {
  document.addEventListener("visibilitychange", poller.askSoon);
  for (const type of INPUT_EVENTS) document.addEventListener(type, poller.noteInput, { capture: true, passive: true });
  const stops = [
    poller.start(),
    // Refreshes after a sign-in: data fetched while the session was ending may be what a visitor sees.
    onResume(() => void refreshAll()),
    onResume(poller.askSoon),
    subscriptions.subscribe(poller.askIfWatchChanged),
    // Polls when other code invalidates a query: that follows a write, which may have changed permissions.
    queryClient.getQueryCache().subscribe((event) => {
      if (!isRefreshing && event.type === "updated" && event.action.type === "invalidate") poller.askSoon();
    }),
  ];
  return () => {
    document.removeEventListener("visibilitychange", poller.askSoon);
    for (const type of INPUT_EVENTS) document.removeEventListener(type, poller.noteInput, { capture: true });
    for (const stop of stops) stop();
  };
}

function refreshAll(): Promise<void> {
  store.reload();
  return invalidate(({ meta }) => meta?.refetchOnChange !== false);
}

function invalidate(predicate: (query: Query) => boolean): Promise<void> {
  isRefreshing = true;
  const refetched = queryClient.invalidateQueries({ predicate });
  isRefreshing = false;
  return refetched;
}
