// Decides which pieces to load for the items on screen.

import { PieceStore as Store, type Plan } from "@stile/engine/internal/pieces";

import type { Piece, Query } from "./piece.ts";
import { batches, type Subscriptions } from "./subscriptions.ts";
import type { Pieces } from "./verdicts.ts";

/** At this many pieces, the next load replaces them all with one instead of adding another. */
const MAX_PIECES = 32;

export class PieceStore extends Store<Piece> implements Pieces {
  constructor(subscriptions: Subscriptions, load: (query: Query) => Promise<Piece>) {
    super((pieces, isStale): Plan<Piece> | undefined => {
      const next = nextQuery(subscriptions.query(), pieces, isStale);
      return next && { isWhole: next.isWhole, load: () => Promise.all(batches(next.query).map(load)) };
    });
    subscriptions.subscribe(() => this.update());
  }
}

/** New items get a piece of their own. A new destination reloads everything, because each piece must know them all. */
function nextQuery(query: Query, pieces: readonly Piece[], isStale: boolean): { query: Query; isWhole: boolean } | undefined {
  const isMissing = (id: string) => !pieces.some(({ asked }) => asked.has(id));
  const lacksDestination = pieces.some((piece) => query.destinations.some((id) => !piece.destinations.has(id)));
  const missing = { ...query, items: query.items.filter(isMissing), groups: query.groups.filter(isMissing) };
  const lacksMore = missing.items.length + missing.groups.length > 0;
  if (isStale || lacksDestination || (lacksMore && pieces.length >= MAX_PIECES)) return { query, isWhole: true };
  return lacksMore ? { query: missing, isWhole: false } : undefined;
}
