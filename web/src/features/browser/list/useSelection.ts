import { useEffect, useMemo, useState } from "react";
import type { Selection as Keys } from "react-aria-components";

import type { Item } from "../../../api/index.ts";
import type { Listing } from "../../../items/listing.ts";

export interface Selection {
  keys: Keys;
  /** Those that are selected and still listed, in the list's order. */
  items: readonly Item[];
  /** False while "select all" is loading the rest. */
  isComplete: boolean;
  set: (keys: Keys) => void;
}

export function useSelection({ items: listed, hasMore, loadMore }: Listing): Selection {
  const [keys, set] = useState<Keys>(new Set());
  // "All" is all that there is now: what arrives later must not be trashed unseen.
  if (keys === "all" && !hasMore) set(new Set(listed?.map((item) => item.id)));
  useEffect(() => {
    if (keys === "all") loadMore();
  });
  const items = useMemo(() => listed?.filter((item) => keys === "all" || keys.has(item.id)) ?? [], [listed, keys]);
  // An item that has left the list must not be selected when it comes back.
  if (keys !== "all" && keys.size > items.length) set(new Set(items.map((item) => item.id)));
  return { keys, items, isComplete: keys !== "all", set };
}
