import { describeError } from "../../api/index.ts";
import type { FolderRef } from "../../items/names.ts";
import { Semaphore } from "../../lib/semaphore.ts";
import * as text from "../../text/index.ts";
import type { Clashes } from "./clashes.ts";
import { type Entry, type FileEntry, filesIn, type FolderEntry } from "./entries.ts";
import { FolderCreation } from "./folders.ts";
import { Transfer } from "./transfer.ts";

export type Status = "waiting" | "running" | "done" | "skipped" | "failed" | "cancelled";

/** What the queue shows of an upload at one moment. */
export interface Progress {
  status: Status;
  bytes: { sent: number; all: number };
  files: { done: number; all: number };
  failures: readonly { name: string; reason: string }[];
}

interface UploadOptions {
  folder: FolderRef;
  clashes: Clashes;
  /** Called on any progress. `isWritten` is true if an item was created or replaced in the drive. */
  onChange: (isWritten: boolean) => void;
}

/** Limits how many files and folders are sent at once, across all uploads. */
const semaphore = new Semaphore(4);
let lastKey = 0;

/** The upload of a file, or of a folder with all its contents. Starting it again does only what is not done. */
export class Upload {
  readonly key = ++lastKey;
  readonly entry: Entry;
  readonly folder: FolderRef;
  readonly #options: UploadOptions;
  readonly #folders = new Map<FolderEntry, FolderCreation>();
  readonly #transfers = new Map<FileEntry, Transfer>();
  readonly #finished = new Set<Entry>();
  #progress: Progress;
  #control = new AbortController();
  #run = Promise.resolve();
  #hasWritten = false;

  constructor(entry: Entry, options: UploadOptions) {
    [this.entry, this.folder, this.#options] = [entry, options.folder, options];
    const files = filesIn(entry);
    const bytes = { sent: 0, all: sizeOf(files) };
    this.#progress = { status: "waiting", bytes, files: { done: 0, all: files.length }, failures: [] };
  }

  get progress(): Progress {
    return this.#progress;
  }

  start(): void {
    const { signal } = (this.#control = new AbortController());
    this.#report({ status: "waiting", failures: [] });
    // Waits for the previous run, which may still be completing a file after a cancel.
    this.#run = this.#run.then(async () => {
      await this.#send(this.entry, this.folder.id, signal);
      if (signal !== this.#control.signal) return;
      const unfinished = signal.aborted ? "cancelled" : "failed";
      this.#report({ status: this.#finished.has(this.entry) ? (this.#hasWritten ? "done" : "skipped") : unfinished });
    });
  }

  /** Stops the upload. Files that have already arrived stay in the drive. */
  cancel(): void {
    this.#control.abort();
    this.#report({ status: "cancelled" });
    void this.#run.then(() => this.#transfers.forEach((transfer) => transfer.abandon()));
  }

  async #send(entry: Entry, parent: string, signal: AbortSignal): Promise<void> {
    if (this.#finished.has(entry)) return;
    try {
      await (entry.kind === "file" ? this.#sendFile(entry, parent, signal) : this.#sendFolder(entry, parent, signal));
    } catch (error) {
      if (signal.aborted) return;
      const reason = (await isReadable(entry)) ? describeError(error) : text.uploads.fileUnreadable;
      this.#report({ failures: [...this.#progress.failures, { name: entry.name, reason }] });
    }
  }

  async #sendFolder(entry: FolderEntry, parent: string, signal: AbortSignal): Promise<void> {
    const choose = () => this.#options.clashes.choose(entry, parent, signal);
    const creation = this.#folders.get(entry) ?? new FolderCreation(entry, parent);
    this.#folders.set(entry, creation);
    const id = await this.#whenSlotIsFree(() => creation.run(choose), signal);
    if (id === undefined) {
      this.#finish(entry, filesIn(entry), false);
      return;
    }
    this.#finish(undefined, [], true);
    await Promise.all(entry.children.map((child) => this.#send(child, id, signal)));
    if (entry.children.every((child) => this.#finished.has(child))) this.#finished.add(entry);
  }

  async #sendFile(entry: FileEntry, parent: string, signal: AbortSignal): Promise<void> {
    const transfer = this.#transfers.get(entry) ?? new Transfer(entry.file, parent);
    this.#transfers.set(entry, transfer);
    let counted = 0;
    const onProgress = (sent: number): void => {
      const { bytes } = this.#progress;
      this.#report({ bytes: { ...bytes, sent: bytes.sent + sent - counted } });
      counted = sent;
    };
    const choose = () => this.#options.clashes.choose(entry, parent, signal);
    const run = () => transfer.run({ signal, choose, onProgress }).finally(() => onProgress(0));
    const isWritten = await this.#whenSlotIsFree(run, signal);
    this.#transfers.delete(entry);
    this.#finish(entry, [entry.file], isWritten);
  }

  #whenSlotIsFree<T>(task: () => Promise<T>, signal: AbortSignal): Promise<T> {
    return semaphore.run(() => {
      signal.throwIfAborted();
      this.#report({ status: "running" });
      return task();
    });
  }

  #finish(entry: Entry | undefined, dealtWith: readonly File[], isWritten: boolean): void {
    if (entry) this.#finished.add(entry);
    this.#hasWritten ||= isWritten;
    const { bytes, files } = this.#progress;
    const change = {
      bytes: { ...bytes, sent: bytes.sent + sizeOf(dealtWith) },
      files: { ...files, done: files.done + dealtWith.length },
    };
    this.#report(change, isWritten);
  }

  #report(change: Partial<Progress>, isWritten = false): void {
    this.#progress = { ...this.#progress, ...change };
    this.#options.onChange(isWritten);
  }
}

function sizeOf(files: readonly File[]): number {
  return files.reduce((sum, file) => sum + file.size, 0);
}

/** Whether the file can still be read. One that changed on disk fails to send with the same error as a lost network. */
async function isReadable(entry: Entry): Promise<boolean> {
  try {
    if (entry.kind === "file") await entry.file.slice(0, 1).arrayBuffer();
    return true;
  } catch {
    return false;
  }
}
