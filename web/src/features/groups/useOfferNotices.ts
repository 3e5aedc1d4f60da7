import { useEffect, useRef } from "react";
import { useLocation } from "wouter";

import type { Me } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { toast } from "../../ui/index.ts";

const words = text.groups.offer;

/** Shows one toast for each group offered to the user, except on the group pages, which show offers anyway. */
export function useOfferNotices(me: Me | null): void {
  const [path, navigate] = useLocation();
  const told = useRef(new Set<string>());
  useEffect(() => {
    const offered = me?.offered ?? [];
    const fresh = offered.filter(({ id }) => !told.current.has(id));
    told.current = new Set(offered.map(({ id }) => id));
    if (path.startsWith(urls.groups)) return;
    for (const { name, owner_name } of fresh) {
      const message = words.received(owner_name ?? text.sharing.unknown, name);
      toast(message, { label: text.actions.show, onAction: () => navigate(urls.groups) });
    }
  }, [me, path, navigate]);
}
