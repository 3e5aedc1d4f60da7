import { queryOptions } from "@tanstack/react-query";

import { api, body, keys } from "../../../api/index.ts";
import type { Place } from "./names.ts";

/** The folders above an item, as far up as the user may see, and then the item itself. */
export function trailQuery(id: string) {
  return queryOptions({
    queryKey: [...keys.item(id), "breadcrumbs"],
    queryFn: async ({ signal }): Promise<Place[]> => {
      const { items } = await body(api.GET("/api/items/{id}/breadcrumbs", { params: { path: { id } }, signal }));
      return items.filter((mention) => "id" in mention);
    },
  });
}
