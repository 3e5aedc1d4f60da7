import { useEffect, useMemo, useState } from "react";
import type { Selection as Keys } from "react-aria-components";

import type { Item } from "../../../api/index.ts";
import type { Listing } from "../../../items/listing.ts";

export interface Selection {
  keys: Keys;
  /** The selected items that are still listed, in the list's order. */
  items: readonly Item[];
  /** False while "select all" is still loading the remaining pages. */
  isComplete: boolean;
  set: (keys: Keys) => void;
}

export function useSelection({ items: listed, hasMore, loadMore }: Listing): Selection {
  const [keys, set] = useState<Keys>(new Set());
  // Turns "all" into ids once every page has loaded, so that items arriving later are not trashed unseen.
  if (keys === "all" && !hasMore) set(new Set(listed?.map((item) => item.id)));
  useEffect(() => {
    if (keys === "all") loadMore();
  });
  const items = useMemo(() => listed?.filter((item) => keys === "all" || keys.has(item.id)) ?? [], [listed, keys]);
  // Deselects items that have left the list, so that they are not selected if they come back.
  if (keys !== "all" && keys.size > items.length) set(new Set(items.map((item) => item.id)));
  return { keys, items, isComplete: keys !== "all", set };
}
