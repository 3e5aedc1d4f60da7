// The items, groups and listings that mounted components care about, and the requests that cover them.

import type { Schemas } from "../api/index.ts";
import type { Query } from "./piece.ts";
import type { Target } from "./types.ts";

/** The origin's limits on one request. */
export const MAX_IDS = 10_000;
const MAX_LISTINGS = 8;

export type Watch = Required<Omit<Schemas["Watch"], "listings">>;

/** The part of a listing that has been loaded. */
export interface LoadedListing {
  window: Schemas["Window"];
  items: readonly Target[];
}

interface Subscription {
  items?: readonly Target[];
  groups?: readonly { readonly id: string }[];
  listing?: LoadedListing | undefined;
}

export class Subscriptions {
  readonly #all = new Set<Subscription>();
  /** How many subscriptions name each item. Only the first and the last one notify the listeners. */
  readonly #referenceCounts = new Map<string, number>();
  readonly #listeners = new Set<() => void>();
  #isNotifyPending = false;

  /** Adds a subscription. Returns a function that removes it. */
  add(subscription: Subscription): () => void {
    this.#all.add(subscription);
    this.#count(subscription, 1);
    return () => {
      this.#all.delete(subscription);
      this.#count(subscription, -1);
    };
  }

  /** Calls `listener` after subscriptions change: once for a whole render, whose changes may cancel out. */
  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** One query for all the subscriptions. It may exceed the origin's limits: see `batches`. */
  query(): Query {
    const groups = this.#all.values().flatMap(({ groups = [] }) => groups);
    return { ...lists(this.#items()), groups: [...new Set(groups.map(({ id }) => id))].slice(0, MAX_IDS) };
  }

  /** What to poll for. It is sorted, so that equal sets of subscriptions give equal watches. */
  watch(): Watch {
    const all = this.#all.values().flatMap(({ listing }) => (listing ? [listing] : []));
    const distinct = new Map(all.map((listing) => [JSON.stringify(listing.window), listing]));
    const listings = [...distinct].slice(-MAX_LISTINGS).sort(([a], [b]) => (a < b ? -1 : 1));
    // What is in a folder's window needs no watch of its own.
    const listed = new Set(listings.flatMap(([, it]) => (isFolder(it) ? it.items.map(({ id }) => id) : [])));
    const { items, destinations } = lists(this.#items().filter(({ id }) => !listed.has(id)));
    const windows = listings.map(([, { window }]) => window);
    return { items: items.slice(0, MAX_IDS).sort(), destinations: destinations.sort(), windows };
  }

  #items(): Target[] {
    return [...this.#all].flatMap(({ items = [] }) => items);
  }

  #count({ items, groups, listing }: Subscription, change: 1 | -1): void {
    let hasChanged = Boolean(groups ?? listing);
    for (const { id, kind } of items ?? []) {
      const key = kind === "file" ? `file ${id}` : id;
      const before = this.#referenceCounts.get(key) ?? 0;
      const after = before + change;
      if (after === 0) this.#referenceCounts.delete(key);
      else this.#referenceCounts.set(key, after);
      hasChanged ||= before === 0 || after === 0;
    }
    if (hasChanged) this.#notifySoon();
  }

  #notifySoon(): void {
    if (this.#isNotifyPending) return;
    this.#isNotifyPending = true;
    setTimeout(() => {
      this.#isNotifyPending = false;
      for (const listener of this.#listeners) listener();
    });
  }
}

/** Splits a query to fit the limits. Each batch has every destination, so one piece knows both ends of a move. */
export function batches({ items, destinations, groups }: Query): Query[] {
  const count = Math.ceil(Math.max(items.length, groups.length) / MAX_IDS);
  return Array.from({ length: count }, (_, batch) => ({
    items: items.slice(batch * MAX_IDS, (batch + 1) * MAX_IDS),
    destinations,
    groups: batch === 0 ? groups : [],
  }));
}

function isFolder({ window: { listing } }: LoadedListing): boolean {
  return typeof listing === "object" && "folder" in listing;
}

function lists(items: Target[]) {
  const ids = (some: Target[]) => [...new Set(some.map(({ id }) => id))];
  return { items: ids(items), destinations: ids(items.filter(({ kind }) => kind !== "file")).slice(-MAX_IDS) };
}
