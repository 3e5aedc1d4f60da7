import { Connection, type GatewayOptions } from "./connection.js";
import { route, upload } from "./files.js";
import { keyOf, loadPieces, type SettledPiece } from "./piece.js";
import { PieceStore, type Plan } from "./pieces.js";

/** One user's client of the gateway. Make another when the user changes. */
export class Gateway {
  readonly #connection: Connection;
  readonly #store = new PieceStore<SettledPiece>((pieces, isStale) => this.#plan(pieces, isStale));
  readonly #onError: (error: unknown) => void;
  /** How many watches each object has. */
  readonly #watched = new Map<string, number>();

  constructor(options: GatewayOptions) {
    this.#connection = new Connection(options);
    this.#onError = options.onError ?? console.error;
  }

  /** Loads what the user may do with an object, and follows that until the returned function is called. */
  watch(namespace: string, id: string): () => void {
    const key = keyOf(namespace, id);
    let isWatching = true;
    this.#count(key, 1);
    return () => {
      if (isWatching) this.#count(key, -1);
      isWatching = false;
    };
  }

  /**
   * Whether the user holds a permit on a watched object. One that is not exposed is `false`. It is `undefined` until
   * the answer has come, and while the gateway cannot be reached.
   */
  can(permit: string, namespace: string, id: string): boolean | undefined {
    const key = keyOf(namespace, id);
    const piece = this.#store.pieceFor(key);
    return piece && piece.permits.get(key)?.[permit] === true;
  }

  /** Calls `listener` whenever an answer may have changed. Returns a function that stops it. */
  readonly subscribe = (listener: () => void): (() => void) => this.#store.subscribe(listener);

  /** Asks again now. Give the `Stile-Revision` of a write that the answers must reflect. */
  refresh(revision?: string): void {
    this.#connection.minRevision = revision ?? this.#connection.minRevision;
    this.#store.reload();
  }

  /** The ids of the objects on which the user holds a permit, in order. Pages are fetched as they are read. */
  async *objects(permit: string, namespace: string): AsyncGenerator<string, void> {
    let token = "";
    do {
      const query = new URLSearchParams({ namespace, relation: permit, page_token: token }).toString();
      const page = await this.#connection.call<{ objects: string[]; next_page_token: string }>("GET", `/me/objects?${query}`);
      yield* page.objects;
      token = page.next_page_token;
    } while (token);
  }

  /** A short-lived URL of a file, which needs no token. `path` is its segments, such as `["notes", id, name]`. */
  async fileUrl(path: readonly string[], options?: { inline?: boolean }): Promise<string> {
    const query = options?.inline ? "?inline=true" : "";
    return (await this.#connection.call<{ url: string }>("GET", route(path) + query)).url;
  }

  /** Stores a new file, in parts if it is large. To replace a file, delete it first. */
  async upload(path: readonly string[], file: Blob): Promise<void> {
    await upload(this.#connection, route(path), file);
  }

  async deleteFile(path: readonly string[]): Promise<void> {
    await this.#connection.call("DELETE", route(path));
  }

  #count(key: string, change: 1 | -1): void {
    const count = (this.#watched.get(key) ?? 0) + change;
    if (count > 0) this.#watched.set(key, count);
    else this.#watched.delete(key);
    if (typeof document !== "undefined") {
      document[this.#watched.size > 0 ? "addEventListener" : "removeEventListener"]("visibilitychange", this.#reload);
    }
    // One request serves all the watches of a render.
    queueMicrotask(() => this.#store.update());
  }

  readonly #reload = (): void => this.#store.reload();

  #plan(pieces: readonly SettledPiece[], isStale: boolean): Plan<SettledPiece> | undefined {
    // A hidden page asks nothing, and its pieces expire.
    if (typeof document !== "undefined" && document.hidden) return undefined;
    const keys = [...this.#watched.keys()].filter((key) => isStale || !pieces.some(({ asked }) => asked.has(key)));
    const load = () =>
      loadPieces(this.#connection, keys).catch((error: unknown) => {
        this.#onError(error);
        throw error;
      });
    return isStale || keys.length > 0 ? { isWhole: isStale, load } : undefined;
  }
}
