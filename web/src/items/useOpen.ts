import { useLocation } from "wouter";

import { type Item, keys, queryClient } from "../api/index.ts";
import { urls } from "../navigation/urls.ts";
import * as text from "../text/index.ts";
import { toast } from "../ui/index.ts";
import { rememberEntryPoint } from "./breadcrumbs.ts";
import type { ListSource } from "./listing.ts";
import { isOfficeFile } from "./officeFormats.ts";
import { isInTrash } from "./trashed.ts";

/** The history state of an item's page: the list that it was opened from. */
export interface ItemPageState {
  from?: ListSource;
}

/** Returns a function that opens an item of the list `from`. */
export function useOpen(from: ListSource | undefined): (item: Item, options?: { replace: boolean }) => void {
  const [, navigate] = useLocation();
  return (item, options) => {
    if (isInTrash(item)) {
      toast(text.browser.openInTrash);
      return;
    }
    rememberEntryPoint(item.id, from);
    // Seeds the cache as stale, so that the item's page renders at once and then refetches.
    queryClient.setQueryData(keys.item(item.id), item, { updatedAt: 0 });
    // Stepping through previews, which sets `replace`, shows an office file's page without starting the editor.
    const url = isOfficeFile(item) && !options?.replace ? urls.edit(item.id) : urls.item(item);
    navigate(url, { ...options, state: { from } satisfies ItemPageState });
  };
}
