// Uploads one file. It remembers the completed steps, so that a retry does only the rest.

import { api, body, hasStatus, type Schemas, shortTimeout } from "../../api/index.ts";
import { Semaphore } from "../../lib/semaphore.ts";
import { type Choice, itemNamed } from "./clashes.ts";
import { put, StoreError } from "./put.ts";

/** Larger files are uploaded in parts, so that a failure costs only one part. */
const MULTIPART_BYTES = 16 * 1024 * 1024;
const PARTS_AT_ONCE = 3;

interface Attempt {
  signal: AbortSignal;
  choose: () => Promise<Choice>;
  onProgress: (sent: number) => void;
}

export class Transfer {
  readonly #file: File;
  readonly #parent: string;
  #started: Schemas["Started"] | undefined;
  #isStored = false;
  #choice: Schemas["OnClash"] = "refuse";

  constructor(file: File, parent: string) {
    this.#file = file;
    this.#parent = parent;
  }

  /** Resolves to false if the user skips the file. */
  async run(attempt: Attempt): Promise<boolean> {
    try {
      const isDone = await this.#send(attempt).catch((error: unknown) => this.#sendAgainIfDropped(error, attempt));
      if (isDone) return true;
      this.abandon();
      return false;
    } catch (error) {
      // Starts afresh next time after a refusal, a cancel or a failed single PUT, whose URL is good for one try.
      const isSpent = this.#started && "url" in this.#started && !this.#isStored;
      if (isSpent || attempt.signal.aborted || hasStatus(error, 401, 403, 404, 409)) this.abandon();
      throw error;
    }
  }

  /** Tells the server to discard the upload. If that request is lost, the server does so within a week. */
  abandon(): void {
    const id = this.#started?.id;
    [this.#started, this.#isStored, this.#choice] = [undefined, false, "refuse"];
    if (id) api.DELETE("/api/uploads/{id}", { params: { path: { id } } }).catch(() => undefined);
  }

  async #send(attempt: Attempt): Promise<boolean> {
    const started = this.#started ?? (await this.#pastClashes(() => this.#start(), attempt));
    if (!started) return false;
    if (!this.#isStored) await this.#store(started, attempt);
    attempt.signal.throwIfAborted();
    return Boolean(await this.#pastClashes(() => this.#complete(started), attempt));
  }

  /** Starts again if the object store has dropped the parts. MinIO does after a day, long before the server would. */
  #sendAgainIfDropped(error: unknown, attempt: Attempt): Promise<boolean> {
    const isInParts = this.#started !== undefined && !("url" in this.#started);
    const isDropped = hasStatus(error, 409) || (error instanceof StoreError && error.storeStatus === 404);
    if (!isInParts || !isDropped) throw error;
    const choice = this.#choice;
    this.abandon();
    this.#choice = choice;
    attempt.onProgress(0);
    return this.#send(attempt);
  }

  /** Sends `request`, and asks the user if the name is taken. Resolves to `undefined` if they skip the file. */
  async #pastClashes<T>(request: () => Promise<T>, { choose }: Attempt): Promise<T | undefined> {
    try {
      return await request();
    } catch (error) {
      if (!hasStatus(error, 409) || this.#choice !== "refuse") throw error;
      // Checks that the name really is taken: on completion, missing bytes give a 409 too.
      if (this.#started && !(await itemNamed(this.#parent, this.#file.name))) throw error;
      const choice = await choose();
      if (choice === "skip") return undefined;
      this.#choice = choice;
      return request();
    }
  }

  async #start(): Promise<Schemas["Started"]> {
    const { name, size, lastModified } = this.#file;
    const upload = {
      parent: this.#parent,
      name,
      size,
      // Some systems report zero or less for an unknown time.
      modified_at: lastModified > 0 ? new Date(lastModified).toISOString() : null,
      multipart: size > MULTIPART_BYTES,
      on_clash: this.#choice,
    };
    this.#started = await body(api.POST("/api/uploads", { body: upload, ...shortTimeout }));
    return this.#started;
  }

  async #store(started: Schemas["Started"], attempt: Attempt): Promise<void> {
    if ("url" in started) await put(started, this.#file, attempt.signal, attempt.onProgress);
    else await this.#storeParts(started.id, attempt);
    this.#isStored = true;
  }

  async #storeParts(id: string, { signal, onProgress }: Attempt): Promise<void> {
    const progress = await body(api.GET("/api/uploads/{id}", { params: { path: { id } }, signal }));
    const stored = new Set(progress.stored);
    const semaphore = new Semaphore(PARTS_AT_ONCE);
    const failures: unknown[] = [];
    let total = 0;
    const send = async (number: number): Promise<void> => {
      const part = this.#file.slice((number - 1) * progress.part_size, number * progress.part_size);
      let counted = 0;
      const count = (sent: number): void => {
        onProgress((total += sent - counted));
        counted = sent;
      };
      if (stored.has(number)) {
        count(part.size);
        return;
      }
      await semaphore.run(async () => {
        if (failures.length > 0) return;
        try {
          // Fetches the part's URL only when its turn comes, because it could expire while queued.
          const url = await body(api.GET("/api/uploads/{id}/parts/{number}", { params: { path: { id, number } }, signal }));
          await put(url, part, signal, count);
        } catch (error) {
          failures.push(error);
        }
      });
    };
    await Promise.all(Array.from({ length: progress.part_count }, (_, index) => send(index + 1)));
    if (failures.length > 0) throw failures[0];
  }

  #complete(started: Schemas["Started"]): Promise<unknown> {
    const request = { params: { path: { id: started.id } }, body: { on_clash: this.#choice } };
    // Only a single PUT gets the short timeout: the store may take minutes to join parts.
    return api.POST("/api/uploads/{id}/complete", { ...request, ...("url" in started && shortTimeout) });
  }
}
