// The web app's own store and verdicts, with the real WASM, as one user's page would run them.

import { Subscriptions } from "../../../web/src/abilities/subscriptions.ts";
import { pieceLoader } from "../../../web/src/abilities/loader.ts";
import { PieceStore } from "../../../web/src/abilities/store.ts";
import { can, canManage, canMove } from "../../../web/src/abilities/verdicts.ts";

export class Page {
  /** The text of every piece that it was sent. */
  received = [];
  isOffline = false;
  #subscriptions = new Subscriptions();
  #withdrawals = [];

  constructor(account) {
    const text = async (method, path, body) => {
      if (this.isOffline) throw new Error("offline");
      const response = await account.fetch(method, path, body);
      if (!response.ok) throw new Error(`${path}: ${response.status}`);
      return response.text();
    };
    const abilities = async (query) => {
      const answer = await text("POST", "abilities", query);
      this.received.push(answer);
      return JSON.parse(answer);
    };
    this.store = new PieceStore(this.#subscriptions, pieceLoader({ model: () => text("GET", "model"), abilities }));
  }

  /** Resolves once there are answers for them, or it has failed to get any. */
  show(items, groups = []) {
    this.#withdrawals.push(this.#subscriptions.add({ items, groups }));
    return this.until(() => this.store.hasFailed || [...items, ...groups].every(({ id }) => this.store.pieceFor(id)));
  }

  /** Tries `condition` now, and whenever the page would be drawn again. */
  async until(condition) {
    while (!condition()) {
      const { promise, resolve } = Promise.withResolvers();
      const stop = this.store.subscribe(resolve);
      await promise;
      stop();
    }
  }

  can = (action, ...items) => can(this.store, action, items);
  canMove = (items, folder) => canMove(this.store, items, folder);
  canManage = (group) => canManage(this.store, group.id);

  [Symbol.dispose]() {
    for (const withdraw of this.#withdrawals) withdraw();
    this.store.reload();
  }
}
