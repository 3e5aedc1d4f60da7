// Creates one folder of an upload. A retry reuses the idempotency key, so a lost response makes no second folder.

import { api, body, hasStatus, newIdempotencyKey, shortTimeout } from "../../api/index.ts";
import { numberedName } from "../../items/fileTypes.ts";
import { type Choice, itemNamed } from "./clashes.ts";
import type { FolderEntry } from "./entries.ts";

const MAX_NUMBER = 1000;

export class FolderCreation {
  readonly #entry: FolderEntry;
  readonly #parent: string;
  readonly #key = newIdempotencyKey();
  /** The number to put in the name. It is above 1 once the user has chosen to keep both. */
  #number = 1;
  #id: string | undefined;

  constructor(entry: FolderEntry, parent: string) {
    this.#entry = entry;
    this.#parent = parent;
  }

  /** Resolves to the id of the folder to upload the entry's contents into, or `undefined` if the user skips it. */
  async run(choose: () => Promise<Choice>): Promise<string | undefined> {
    this.#id ??= await this.#createPastClashes(choose);
    return this.#id;
  }

  async #createPastClashes(choose: () => Promise<Choice>): Promise<string | undefined> {
    for (; ; this.#number++) {
      const name = this.#number === 1 ? this.#entry.name : numberedName(this.#entry, this.#number);
      const folder = { parent: this.#parent, name, kind: "folder", idempotency_key: this.#key } as const;
      try {
        return (await body(api.POST("/api/items", { body: folder, ...shortTimeout }))).id;
      } catch (error) {
        if (!hasStatus(error, 409) || this.#number === MAX_NUMBER) throw error;
        const choice = this.#number === 1 ? await choose() : "keep_both";
        if (choice === "skip") return undefined;
        if (choice === "replace") {
          const existing = await itemNamed(this.#parent, name);
          if (existing?.kind !== "folder") throw error;
          return existing.id;
        }
      }
    }
  }
}
