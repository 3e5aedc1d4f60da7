// The page's one store and one follower, connected to the API and to the cache of queries.

import type { Query } from "@tanstack/react-query";

import { api, body, onResume, queryClient } from "../api/index.ts";
import { isSuspended } from "../api/suspension.ts";
import { Follower } from "./follower.ts";
import { Interests } from "./interests.ts";
import { pieceLoader } from "./loader.ts";
import { PieceStore } from "./store.ts";

/** A request that hangs must fail, or old answers would stand for as long. */
const TIMEOUT_MS = 30_000;

const INPUT_EVENTS = ["keydown", "pointerdown", "pointermove", "wheel", "focusin"];

const patiently = () => ({ signal: AbortSignal.timeout(TIMEOUT_MS) });

export const interests = new Interests();

export const store = new PieceStore(
  interests,
  pieceLoader({
    model: () => body(api.GET("/api/model", { parseAs: "text", ...patiently() })),
    abilities: (query) => body(api.POST("/api/abilities", { body: query, ...patiently() })),
  }),
);

let isRefreshing = false;

const follower = new Follower({
  watch: () => interests.watch(),
  isVisible: () => !document.hidden && !isSuspended.get(),
  ask: (watch, cursor) => body(api.POST("/api/changes", { body: { watch, cursor }, ...patiently() })),
  refresh: refreshAll,
  report: (failure) => store.setOutOfTouch(failure !== undefined),
});

api.use({
  onResponse({ response }) {
    const revision = response.headers.get("Stile-Revision");
    if (revision) follower.saw(revision);
  },
});

/** Gives the function that stops it. */
export function follow(): () => void {
  document.addEventListener("visibilitychange", follower.askSoon);
  for (const type of INPUT_EVENTS) document.addEventListener(type, follower.noteInput, { capture: true, passive: true });
  const stops = [
    follower.start(),
    // What was fetched as the session ended may be what a visitor sees.
    onResume(() => void refreshAll()),
    onResume(follower.askSoon),
    interests.subscribe(follower.askIfWatchChanged),
    // Whatever else invalidates a query has just written, which may change what this user can do.
    queryClient.getQueryCache().subscribe((event) => {
      if (!isRefreshing && event.type === "updated" && event.action.type === "invalidate") follower.askSoon();
    }),
  ];
  return () => {
    document.removeEventListener("visibilitychange", follower.askSoon);
    for (const type of INPUT_EVENTS) document.removeEventListener(type, follower.noteInput, { capture: true });
    for (const stop of stops) stop();
  };
}

function refreshAll(): Promise<void> {
  store.reload();
  return invalidate(({ meta }) => meta?.follows !== false);
}

function invalidate(predicate: (query: Query) => boolean): Promise<void> {
  isRefreshing = true;
  const refetched = queryClient.invalidateQueries({ predicate });
  isRefreshing = false;
  return refetched;
}
