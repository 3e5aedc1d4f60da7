// Loads, renews and frees the pieces that cover the objects on screen. The gateway's client and the drive's app are
// both built on it. It is internal to Stile, and may change in any version.

import { backoff } from "./backoff.js";

export { backoff };

const RENEW_AHEAD_MS = 5000;
const SOONEST_MS = 250;

export interface Piece {
  /** The objects that it was asked for. */
  readonly asked: ReadonlySet<string>;
  /** When its answers stop being valid, by this browser's clock. */
  readonly expiresAt: number;
  free?(): void;
}

export interface Plan<P> {
  load(): Promise<P[]>;
  /** Whether what it loads replaces all the pieces, or adds to them. */
  readonly isWhole: boolean;
}

/** Decides what to fetch next, if anything. If `isStale`, a plan must be whole. */
export type Planner<P> = (pieces: readonly P[], isStale: boolean) => Plan<P> | undefined;

export class PieceStore<P extends Piece> {
  /** Goes up whenever a verdict may have changed. */
  version = 1;

  readonly #plan: Planner<P>;
  readonly #listeners = new Set<() => void>();
  /** The newest first. */
  #pieces: P[] = [];
  #user: string | undefined;
  #isStale = false;
  #isLoading = false;
  /** How many loads in a row have failed. */
  #failures = 0;
  #isDisconnected = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(plan: Planner<P>) {
    this.#plan = plan;
  }

  get hasFailed(): boolean {
    return this.#failures > 0 || this.#isDisconnected;
  }

  pieceFor(id: string): P | undefined {
    const piece = this.#pieces.find(({ asked }) => asked.has(id));
    return piece && !this.#isDisconnected && Date.now() < piece.expiresAt ? piece : undefined;
  }

  subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Loads what is missing, after the objects on screen have changed. */
  update(): void {
    // After a failure only the timer retries. Otherwise every render would send a request.
    if (this.#failures === 0) void this.#catchUp();
  }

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
      for (let plan; (plan = this.#plan(this.#pieces, this.#isStale)); ) {
        const user = this.#user;
        if (plan.isWhole) this.#isStale = false;
        const fresh = await plan.load();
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

  #replace(pieces: P[]): void {
    for (const old of this.#pieces) if (!pieces.includes(old)) old.free?.();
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
