// Asks the user what to do when an upload's name is taken, one clash at a time.

import { api, body, hasStatus, type Item } from "../../api/index.ts";
import { Semaphore } from "../../lib/semaphore.ts";
import { Store } from "../../lib/store.ts";
import type { Entry } from "./entries.ts";

/** For a folder, `replace` means merge. */
export type Choice = "replace" | "keep_both" | "skip";

export interface Question {
  entry: Entry;
  /** Whether exactly one item has the name, is of the same kind, and is not being edited. */
  canReplace: boolean;
  /** Whether more could clash in the same batch. */
  hasOthers: boolean;
  answer: (choice: Choice, isForAll: boolean) => void;
}

export const question = new Store<Question | undefined>(undefined);

const dialogLock = new Semaphore(1);

/** Resolves the clashes of one drop or pick, and remembers any "apply to all" choice. */
export class Clashes {
  readonly #hasOthers: boolean;
  // Files and folders are remembered separately, so that merging every folder does not replace every file.
  readonly #forAll = new Map<Entry["kind"], Choice>();

  constructor(batch: readonly Entry[]) {
    this.#hasOthers = batch.length > 1 || batch[0]?.kind === "folder";
  }

  async choose(entry: Entry, parent: string, signal: AbortSignal): Promise<Choice> {
    const canReplace = await isReplaceable(entry, parent);
    return dialogLock.run(async () => {
      signal.throwIfAborted();
      const known = this.#forAll.get(entry.kind);
      if (known && (known !== "replace" || canReplace)) return known;
      const { promise, resolve } = Promise.withResolvers<Choice>();
      const answer = (choice: Choice, isForAll: boolean): void => {
        if (isForAll) this.#forAll.set(entry.kind, choice);
        resolve(choice);
      };
      signal.addEventListener("abort", () => resolve("skip"));
      question.set({ entry, canReplace, hasOthers: this.#hasOthers, answer });
      const choice = await promise;
      question.set(undefined);
      signal.throwIfAborted();
      return choice;
    });
  }
}

async function isReplaceable({ name, kind }: Entry, parent: string): Promise<boolean> {
  try {
    const existing = await itemNamed(parent, name);
    return existing?.kind === kind && !existing.editing;
  } catch (error) {
    // A 409 means that several items have the name.
    if (hasStatus(error, 409)) return false;
    throw error;
  }
}

/** The item that has `name` in `folder`, if there is one. */
export async function itemNamed(folder: string, name: string): Promise<Item | undefined> {
  try {
    return await body(api.GET("/api/resolve", { params: { query: { from: folder, path: name } } }));
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}
