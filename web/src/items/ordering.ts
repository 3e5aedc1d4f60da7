// The order of a list. The trash has one of its own, which starts with what was trashed last.

import { Store, useStore } from "../lib/store.ts";
import { prefer, type Preferences, SORTS, usePreferences } from "./preferences.ts";

export type Sort = Preferences["sort"] | "trashed";

export interface Order {
  sort: Sort;
  order: Preferences["order"];
}

export interface Ordering extends Order {
  /** The sort keys that this list offers. */
  sorts: readonly Sort[];
  change: (change: Partial<Order>) => void;
}

const TRASH_SORTS: readonly Sort[] = ["name", "trashed", "size"];

const trashOrder = new Store<Order>({ sort: "trashed", order: "desc" });

export function useOrdering(isTrash: boolean): Ordering {
  const { sort, order } = usePreferences();
  const inTrash = useStore(trashOrder);
  if (isTrash) {
    return { ...inTrash, sorts: TRASH_SORTS, change: (change) => trashOrder.set({ ...inTrash, ...change }) };
  }
  const change = (wanted: Partial<Order>) =>
    prefer({ sort: SORTS.find((it) => it === wanted.sort) ?? sort, order: wanted.order ?? order });
  return { sort, order, sorts: SORTS, change };
}
