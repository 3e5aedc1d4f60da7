// What waits for the user: items on offer, and what they have been given of leavers.
import { queryOptions, useQuery } from "@tanstack/react-query";
import { useEffect, useMemo } from "react";
import { useLocation } from "wouter";

import { api, body, type Me } from "../../api/index.ts";
import { loadFromTab, saveInTab } from "../../lib/tabStorage.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { toast } from "../../ui/index.ts";

const TOLD_KEY = "stile-told-handovers";
const words = text.handovers;

export const waitingQuery = queryOptions({
  queryKey: ["handovers"],
  async queryFn({ signal }) {
    const [{ offers }, { handovers }] = await Promise.all([
      body(api.GET("/api/transfers", { signal })),
      body(api.GET("/api/handovers", { signal })),
    ]);
    return { offers, handovers };
  },
  // Both are rare, and an offer changes nothing that the page watches, so this has a slow poll of its own.
  refetchInterval: 60_000,
  meta: { refetchOnChange: false },
});

export function useWaiting(me: Me | null): { id: string; message: string }[] {
  const { data } = useQuery({ ...waitingQuery, enabled: me !== null });
  return useMemo(() => {
    const { offers = [], handovers = [] } = data ?? {};
    return [
      ...offers.map((it) => ({ id: it.item, message: words.offer.message(it.owner_name ?? text.sharing.unknown, it.name) })),
      ...handovers.map(({ id, name }) => ({ id, message: words.leaver.message(name) })),
    ];
  }, [data]);
}

/** Shows a toast for the newest thing that waits, once in each tab. */
export function useHandoverNotices(me: Me | null): void {
  const [path, navigate] = useLocation();
  const waiting = useWaiting(me);
  useEffect(() => {
    const told = (loadFromTab(TOLD_KEY) ?? []) as string[];
    const fresh = waiting.find(({ id }) => !told.includes(id));
    if (!fresh) return;
    saveInTab(TOLD_KEY, waiting.map(({ id }) => id));
    if (path !== urls.handovers) toast(fresh.message, { label: text.actions.show, onAction: () => navigate(urls.handovers) });
  }, [waiting, path, navigate]);
}
