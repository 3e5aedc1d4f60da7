// Keeps the sketch in the browser's history. Each entry holds it twice: in the fragment, for
// sharing, and as its state, which is there at once and has room for what no link can carry.
// An entry cannot be changed once it is left, so edits that it lacks by then wait in the tab's storage.

import { loadFromTab, saveInTab } from "../../lib/tabStorage.ts";
import { fromFragment, type LinkFault, toFragment } from "./fragment.ts";
import { isWorkspace, type Workspace } from "./workspace.ts";

/** Browsers refuse more than about ten changes of the history a second. */
const SAVE_DELAY_MS = 250;

interface Snapshot {
  workspace: Workspace;
  /** Changes with each move through the history, and with no edit. */
  navigationId: number;
  /** Why the address does not hold the sketch: it could not be read, or the sketch outgrew it. */
  fault?: LinkFault | "outgrown";
}

export class WorkspaceStore {
  #snapshot: Snapshot;
  #listeners = new Set<() => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Counts moves through the history, so that slow work for an entry never lands on another. */
  #navigationId = 0;
  /** The address of the entry that lacks the latest edits, if one does. */
  #unsavedAt: string | undefined;

  private constructor(private readonly first: Workspace) {
    this.#snapshot = { workspace: first, navigationId: 0 };
  }

  /** Follows the history from now on. An address with no fragment stands for `first`. */
  static async open(first: Workspace): Promise<WorkspaceStore> {
    const store = new WorkspaceStore(first);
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
  edit(changes: Partial<Workspace>): void {
    if (this.#isUnreadable()) {
      this.visit(changes);
      return;
    }
    this.#show({ ...this.#snapshot, workspace: { ...this.#snapshot.workspace, ...changes } });
    this.#unsavedAt = location.href;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#save(), SAVE_DELAY_MS);
  }

  /** A step that Back undoes. */
  visit(changes: Partial<Workspace>): void {
    if (!this.#isUnreadable()) history.replaceState(this.#snapshot.workspace, "");
    const workspace = { ...this.#snapshot.workspace, ...changes };
    this.#navigationId += 1;
    this.#unsavedAt = undefined;
    history.pushState(workspace, "");
    this.#show({ workspace });
    void this.#save();
  }

  /** The address of what is on screen, or nothing if it is too large for one. */
  async link(): Promise<string | undefined> {
    const fragment = await toFragment(this.#snapshot.workspace);
    return fragment && `${location.origin}${location.pathname}#${fragment}`;
  }

  /** A link that could not be read keeps its entry, so that its owner can still mend it. */
  #isUnreadable(): boolean {
    return this.#snapshot.fault === "damaged" || this.#snapshot.fault === "oversized";
  }

  #keepDraft(): void {
    if (this.#unsavedAt !== undefined) saveInTab(draftKey(this.#unsavedAt), this.#snapshot.workspace);
    this.#unsavedAt = undefined;
  }

  async #load(): Promise<void> {
    clearTimeout(this.#timer);
    this.#keepDraft();
    const navigationId = ++this.#navigationId;
    const state: unknown = loadFromTab(draftKey(location.href)) ?? history.state;
    if (isWorkspace(state)) {
      history.replaceState(state, "");
      saveInTab(draftKey(location.href), undefined);
      this.#show({ workspace: state });
      return this.#save();
    }
    const fragment = location.hash.slice(1);
    const read = fragment ? await fromFragment(fragment) : this.first;
    if (navigationId !== this.#navigationId) return;
    this.#show(typeof read === "string" ? { ...this.#snapshot, fault: read } : { workspace: read });
  }

  async #save(): Promise<void> {
    clearTimeout(this.#timer);
    const [{ workspace }, navigationId] = [this.#snapshot, this.#navigationId];
    const link = await this.link();
    if (navigationId !== this.#navigationId || workspace !== this.#snapshot.workspace) return;
    history.replaceState(workspace, "", link ?? location.pathname);
    this.#unsavedAt = undefined;
    this.#show(link ? { workspace } : { workspace, fault: "outgrown" });
  }

  #show(shown: Omit<Snapshot, "navigationId">): void {
    this.#snapshot = { ...shown, navigationId: this.#navigationId };
    this.#listeners.forEach((listener) => listener());
  }
}

function draftKey(address: string): string {
  return `stile.draft ${address}`;
}
