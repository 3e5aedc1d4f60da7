// Asks every few seconds whether what is on screen has changed. The origin answers with a digest of it.

import type { Schemas } from "../api/index.ts";
import type { Watch } from "./subscriptions.ts";

const INTERVAL_MS = 2000;
const LONGEST_INTERVAL_MS = 10_000;
/** After five minutes' worth of answers with no input and no change, a page counts as idle. */
const ANSWERS_UNTIL_IDLE = 150;
/** Each question is a request at the edge, where requests are metered. */
const IDLE_INTERVAL_MS = 30_000;

type Cursor = Schemas["Cursor"];

export interface PollerHost {
  watch(): Watch;
  isVisible(): boolean;
  ask(watch: Watch, cursor: Cursor | undefined): Promise<Cursor>;
  /** Fetches all that is on screen again. No question is asked until it is done. */
  refresh(): Promise<unknown>;
  /** After each question: `undefined` if it was answered. */
  report(failure: unknown): void;
}

export class ChangePoller {
  readonly #host: PollerHost;
  #last: { watch: string; cursor: Cursor } | undefined;
  /** Those of the answers since the last refresh, until there are two. */
  #revisions = new Set<string>();
  #failures = 0;
  #quietAnswers = 0;
  #state: "stopped" | "waiting" | "asking" | "askingAgain" = "stopped";
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(host: PollerHost) {
    this.#host = host;
  }

  /** Gives the function that stops it. */
  start(): () => void {
    this.#state = "waiting";
    this.#wait(INTERVAL_MS);
    return () => {
      this.#state = "stopped";
      clearTimeout(this.#timer);
    };
  }

  /** To be told the revision of every answer that the page gets. */
  noteRevision(revision: string): void {
    if (this.#revisions.size < 2) this.#revisions.add(revision);
  }

  /** To be told whenever the user does anything. An idle page catches up at once. */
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

  /** A hidden page sets no timer: it rests until `askSoon`. */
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
    if (this.#isIdle()) return IDLE_INTERVAL_MS;
    return Math.min(INTERVAL_MS * Math.max(this.#failures, 1), LONGEST_INTERVAL_MS);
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
    // A new watch has no digest to compare with, and what it shows may be from before some write.
    if (known ? known.digest !== cursor.digest : this.#revisions.size > 1) {
      this.#revisions = new Set([cursor.revision]);
      await this.#host.refresh();
    }
  }
}
