// The user's sort order and view. They apply to every folder, and are kept in this browser's local storage.

import { Store, useStore } from "../lib/store.ts";

export const SORTS = ["name", "modified", "size"] as const;
export const ORDERS = ["asc", "desc"] as const;

export interface Preferences {
  sort: (typeof SORTS)[number];
  order: (typeof ORDERS)[number];
  view: "list" | "tiles";
}

const KEY = "stile.view";

const preferences = new Store(remembered());

export function usePreferences(): Preferences {
  return useStore(preferences);
}

export function prefer(change: Partial<Preferences>): void {
  preferences.set({ ...preferences.get(), ...change });
  try {
    localStorage.setItem(KEY, Object.values(preferences.get()).join(" "));
  } catch {
    // Where storage is forbidden, the choice lasts as long as the page.
  }
}

function remembered(): Preferences {
  let words: string[] = [];
  try {
    words = localStorage.getItem(KEY)?.split(" ") ?? [];
  } catch {
    // Where storage is forbidden, the defaults apply.
  }
  const among = <T extends string>(choices: readonly [T, ...T[]]): T =>
    choices.find((choice) => words.includes(choice)) ?? choices[0];
  return { sort: among(SORTS), order: among(ORDERS), view: among(["list", "tiles"]) };
}
