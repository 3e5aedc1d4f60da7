// Polls the origin every few seconds for a digest of what is on screen, and refreshes the page when it changes.

import { backoff } from "@stile/engine/internal/pieces";

import type { Schemas } from "../api/index.ts";
import type { Watch } from "./subscriptions.ts";

const INTERVAL_MS = 2000;
/** A page is idle after this many polls, about five minutes, with no input and no change. */
const ANSWERS_UNTIL_IDLE = 150;
/** An idle page polls less often, because each poll is a metered request at the edge. */
const IDLE_INTERVAL_MS = 30_000;

type Cursor = Schemas["Cursor"];

export interface PollerHost {
  watch(): Watch;
  isVisible(): boolean;
  ask(watch: Watch, cursor: Cursor | undefined): Promise<Cursor>;
  /** Refetches everything on screen. Polling pauses until it resolves. */
  refresh(): Promise<unknown>;
  /** Called after each poll, with its error or with `undefined` on success. */
  report(failure: unknown): void;
}

export class ChangePoller {
  readonly #host: PollerHost;
  #last: { watch: string; cursor: Cursor } | undefined;
  /** The distinct revisions of responses since the last refresh. Two are enough to show that a write happened. */
  #revisions = new Set<string>();
  #failures = 0;
  #quietAnswers = 0;
  #state: "stopped" | "waiting" | "asking" | "askingAgain" = "stopped";
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(host: PollerHost) {
    this.#host = host;
  }

  /** Starts polling. Returns a function that stops it. */
  start(): () => void {
    this.#state = "waiting";
    this.#wait(INTERVAL_MS);
    return () => {
      this.#state = "stopped";
      clearTimeout(this.#timer);
    };
  }

  /** Records the revision of a response. Call it for every response that the page gets. */
  noteRevision(revision: string): void {
    if (this.#revisions.size < 2) this.#revisions.add(revision);
  }

  /** Records user input. An idle page polls at once, and returns to the normal interval. */
  noteInput = (): void => {
    if (this.#isIdle()) this.askSoon();
    this.#quietAnswers = 0;
  };

  askSoon = (): void => {
    this.#quietAnswers = 0;
    if (this.#state === "waiting") this.#wait(0);
    else if (this.#state === "asking") this.#state = "askingAgain";
  };

  askIfWatchChanged = (): void => {
    if (this.#failures === 0 && JSON.stringify(this.#host.watch()) !== this.#last?.watch) this.askSoon();
  };

  #wait(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#poll(), milliseconds);
  }

  /** Polls once and schedules the next poll. A hidden page does neither, until `askSoon` is called. */
  async #poll(): Promise<void> {
    if (!this.#host.isVisible()) return;
    this.#state = "asking";
    try {
      await this.#ask();
      this.#failures = 0;
    } catch (failure) {
      this.#failures += 1;
      this.#host.report(failure);
    }
    this.#scheduleNext();
  }

  #scheduleNext(): void {
    if (this.#state === "stopped") return;
    const isUrgent = this.#state === "askingAgain" && this.#failures === 0;
    this.#state = "waiting";
    this.#wait(isUrgent ? 0 : this.#interval());
  }

  #interval(): number {
    if (this.#failures > 0) return backoff(this.#failures);
    return this.#isIdle() ? IDLE_INTERVAL_MS : INTERVAL_MS;
  }

  #isIdle(): boolean {
    return this.#quietAnswers >= ANSWERS_UNTIL_IDLE;
  }

  async #ask(): Promise<void> {
    const watch = this.#host.watch();
    const key = JSON.stringify(watch);
    const known = this.#last?.watch === key ? this.#last.cursor : undefined;
    const cursor = await this.#host.ask(watch, known);
    this.#last = { watch: key, cursor };
    this.noteRevision(cursor.revision);
    this.#host.report(undefined);
    this.#quietAnswers = known?.digest === cursor.digest ? this.#quietAnswers + 1 : 0;
    // A new watch has no earlier digest to compare with. It refreshes if any write has happened since the last
    // refresh, because the page may have loaded before that write.
    if (known ? known.digest !== cursor.digest : this.#revisions.size > 1) {
      this.#revisions = new Set([cursor.revision]);
      await this.#host.refresh();
    }
  }
}
