// Loads, renews and frees the pieces that cover the items on screen.

import { backoff } from "./backoff.ts";
import type { Piece, Query } from "./piece.ts";
import { batches, type Subscriptions } from "./subscriptions.ts";
import type { Pieces } from "./verdicts.ts";

/** At this many pieces, the next load replaces them all with one instead of adding another. */
const MAX_PIECES = 32;
const RENEW_AHEAD_MS = 5000;
const SOONEST_MS = 250;

export class PieceStore implements Pieces {
  /** Goes up whenever a verdict may have changed. */
  version = 1;

  readonly #subscriptions: Subscriptions;
  readonly #load: (query: Query) => Promise<Piece>;
  readonly #listeners = new Set<() => void>();
  /** The newest first. */
  #pieces: Piece[] = [];
  #user: string | undefined;
  #isStale = false;
  #isLoading = false;
  /** How many loads in a row have failed. */
  #failures = 0;
  #isDisconnected = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(subscriptions: Subscriptions, load: (query: Query) => Promise<Piece>) {
    this.#subscriptions = subscriptions;
    this.#load = load;
    subscriptions.subscribe(() => {
      // After a failure only the timer retries. Otherwise every render would send a request.
      if (this.#failures === 0) void this.#catchUp();
    });
  }

  get hasFailed(): boolean {
    return this.#failures > 0 || this.#isDisconnected;
  }

  pieceFor(id: string): Piece | undefined {
    const piece = this.#pieces.find(({ asked }) => asked.has(id));
    return piece && !this.#isDisconnected && Date.now() < piece.expiresAt ? piece : undefined;
  }

  subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Reloads every piece. The old ones keep answering until all the new ones have arrived. */
  reload(): void {
    this.#isStale = true;
    void this.#catchUp();
  }

  /** Sets the current user, `undefined` for a visitor, and drops any other user's pieces. */
  actFor(user: string | undefined): void {
    if (user === this.#user) return;
    this.#user = user;
    this.#replace([]);
    this.reload();
  }

  /** While polling fails the store answers nothing, because a revocation would go unnoticed. */
  setDisconnected(isDisconnected: boolean): void {
    if (isDisconnected === this.#isDisconnected) return;
    this.#isDisconnected = isDisconnected;
    this.#publish();
  }

  async #catchUp(): Promise<void> {
    if (this.#isLoading) return;
    this.#isLoading = true;
    try {
      for (let plan = this.#plan(); plan; plan = this.#plan()) {
        const user = this.#user;
        const fresh = await Promise.all(batches(plan.query).map(this.#load));
        this.#failures = 0;
        if (user === this.#user) this.#replace(plan.isWhole ? fresh : [...fresh, ...this.#pieces]);
      }
    } catch {
      this.#failures += 1;
      this.#replace([]);
    } finally {
      this.#isLoading = false;
    }
  }

  /**
   * Decides what to fetch next. New items get a piece of their own. A new destination reloads everything,
   * because each piece must know every destination.
   */
  #plan(): { query: Query; isWhole: boolean } | undefined {
    const query = this.#subscriptions.query();
    const isMissing = (id: string) => !this.#pieces.some(({ asked }) => asked.has(id));
    const lacksDestination = this.#pieces.some((piece) => query.destinations.some((id) => !piece.destinations.has(id)));
    const missing = { ...query, items: query.items.filter(isMissing), groups: query.groups.filter(isMissing) };
    const lacksMore = missing.items.length + missing.groups.length > 0;
    if (this.#isStale || lacksDestination || (lacksMore && this.#pieces.length >= MAX_PIECES)) {
      this.#isStale = false;
      return { query, isWhole: true };
    }
    return lacksMore ? { query: missing, isWhole: false } : undefined;
  }

  #replace(pieces: Piece[]): void {
    for (const old of this.#pieces) if (!pieces.includes(old)) old.free();
    this.#pieces = pieces;
    clearTimeout(this.#timer);
    if (this.#failures > 0 || pieces.length > 0) {
      // Renews shortly before the first piece expires. If a grant's expiry is what ends the piece, renewing
      // early cannot extend it, so it is fetched again at that moment.
      const left = Math.min(...pieces.map(({ expiresAt }) => expiresAt)) - Date.now();
      const renewal = left > RENEW_AHEAD_MS ? left - RENEW_AHEAD_MS : left;
      const wait = this.#failures > 0 ? backoff(this.#failures) : renewal;
      this.#timer = setTimeout(this.#renew, Math.max(wait, SOONEST_MS));
    }
    this.#publish();
  }

  #renew = (): void => {
    this.#publish();
    this.reload();
  };

  #publish(): void {
    this.version += 1;
    for (const listener of this.#listeners) listener();
  }
}
