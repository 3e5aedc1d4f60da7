// Keeps the sketch in the browser's history. Each entry holds it twice: in the fragment, for
// sharing, and as its state, which is there at once and has room for what no link can carry.
// An entry cannot be changed once it is left, so edits that it lacks by then wait in the tab's storage.

import { keepInTab, keptInTab } from "../../lib/tabStorage.ts";
import { fromFragment, type LinkFault, toFragment } from "./fragment.ts";
import { isSketch, type Sketch } from "./sketch.ts";

/** Browsers refuse more than about ten changes of the history a second. */
const SAVE_DELAY_MS = 250;

interface Snapshot {
  sketch: Sketch;
  /** Changes with each move through the history, and with no edit. */
  move: number;
  /** Why the address does not hold the sketch: it could not be read, or the sketch outgrew it. */
  fault?: LinkFault | "outgrown";
}

export class SketchStore {
  #snapshot: Snapshot;
  #listeners = new Set<() => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Counts moves through the history, so that slow work for an entry never lands on another. */
  #moves = 0;
  /** The address of the entry that lacks the latest edits, if one does. */
  #unsavedAt: string | undefined;

  private constructor(private readonly first: Sketch) {
    this.#snapshot = { sketch: first, move: 0 };
  }

  /** Follows the history from now on. An address with no fragment stands for `first`. */
  static async open(first: Sketch): Promise<SketchStore> {
    const store = new SketchStore(first);
    addEventListener("popstate", () => void store.#load());
    addEventListener("pagehide", () => store.#keepDraft());
    await store.#load();
    return store;
  }

  snapshot = (): Snapshot => this.#snapshot;

  subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** A small step, such as a key press, which Back does not stop at. */
  edit(changes: Partial<Sketch>): void {
    if (this.#isUnreadable()) {
      this.visit(changes);
      return;
    }
    this.#show({ ...this.#snapshot, sketch: { ...this.#snapshot.sketch, ...changes } });
    this.#unsavedAt = location.href;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#save(), SAVE_DELAY_MS);
  }

  /** A step that Back undoes. */
  visit(changes: Partial<Sketch>): void {
    if (!this.#isUnreadable()) history.replaceState(this.#snapshot.sketch, "");
    const sketch = { ...this.#snapshot.sketch, ...changes };
    this.#moves += 1;
    this.#unsavedAt = undefined;
    history.pushState(sketch, "");
    this.#show({ sketch });
    void this.#save();
  }

  /** The address of what is on screen, or nothing if it is too large for one. */
  async link(): Promise<string | undefined> {
    const fragment = await toFragment(this.#snapshot.sketch);
    return fragment && `${location.origin}${location.pathname}#${fragment}`;
  }

  /** A link that could not be read keeps its entry, so that its owner can still mend it. */
  #isUnreadable(): boolean {
    return this.#snapshot.fault === "damaged" || this.#snapshot.fault === "oversized";
  }

  #keepDraft(): void {
    if (this.#unsavedAt !== undefined) keepInTab(draftKey(this.#unsavedAt), this.#snapshot.sketch);
    this.#unsavedAt = undefined;
  }

  async #load(): Promise<void> {
    clearTimeout(this.#timer);
    this.#keepDraft();
    const move = ++this.#moves;
    const state: unknown = keptInTab(draftKey(location.href)) ?? history.state;
    if (isSketch(state)) {
      history.replaceState(state, "");
      keepInTab(draftKey(location.href), undefined);
      this.#show({ sketch: state });
      return this.#save();
    }
    const fragment = location.hash.slice(1);
    const read = fragment ? await fromFragment(fragment) : this.first;
    if (move !== this.#moves) return;
    this.#show(typeof read === "string" ? { ...this.#snapshot, fault: read } : { sketch: read });
  }

  async #save(): Promise<void> {
    clearTimeout(this.#timer);
    const [{ sketch }, move] = [this.#snapshot, this.#moves];
    const link = await this.link();
    if (move !== this.#moves || sketch !== this.#snapshot.sketch) return;
    history.replaceState(sketch, "", link ?? location.pathname);
    this.#unsavedAt = undefined;
    this.#show(link ? { sketch } : { sketch, fault: "outgrown" });
  }

  #show(shown: Omit<Snapshot, "move">): void {
    this.#snapshot = { ...shown, move: this.#moves };
    this.#listeners.forEach((listener) => listener());
  }
}

function draftKey(address: string): string {
  return `stile.draft ${address}`;
}
