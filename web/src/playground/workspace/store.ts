// Keeps the workspace in the browser's history. Each entry holds it twice: in the URL's fragment, for sharing,
// and in `history.state`, which is written at once and has room for more than a link.
// An entry cannot be changed once it is left, so edits not saved by then are kept in the tab's storage.

import { loadFromTab, saveInTab } from "../../lib/tabStorage.ts";
import { fromFragment, type LinkFault, toFragment } from "./fragment.ts";
import { isWorkspace, type Workspace } from "./workspace.ts";

/** Debounces saves, because browsers refuse more than about ten changes of the history a second. */
const SAVE_DELAY_MS = 250;

interface Snapshot {
  workspace: Workspace;
  /** Changes with each navigation through the history, but not with an edit. */
  navigationId: number;
  /** Why the URL does not hold the workspace: the link could not be read, or the workspace is too large for one. */
  fault?: LinkFault | "outgrown";
}

export class WorkspaceStore {
  #snapshot: Snapshot;
  #listeners = new Set<() => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Counts navigations, so that a slow load or save for one history entry is never applied to another. */
  #navigationId = 0;
  /** The address of the entry that lacks the latest edits, if one does. */
  #unsavedAt: string | undefined;

  private constructor(private readonly first: Workspace) {
    this.#snapshot = { workspace: first, navigationId: 0 };
  }

  /** Creates a store that tracks the history. A URL with no fragment shows `first`. */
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

  /** Changes the workspace within the current history entry, as for a key press. */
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

  /** Changes the workspace in a new history entry, so that Back undoes it. */
  visit(changes: Partial<Workspace>): void {
    if (!this.#isUnreadable()) history.replaceState(this.#snapshot.workspace, "");
    const workspace = { ...this.#snapshot.workspace, ...changes };
    this.#navigationId += 1;
    this.#unsavedAt = undefined;
    history.pushState(workspace, "");
    this.#show({ workspace });
    void this.#save();
  }

  /** A link to the current workspace, or `undefined` if it is too large for one. */
  async link(): Promise<string | undefined> {
    const fragment = await toFragment(this.#snapshot.workspace);
    return fragment && `${location.origin}${location.pathname}#${fragment}`;
  }

  /** Whether the URL's link could not be read. That entry is never overwritten, so the user can still repair it. */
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
