import { useInfiniteQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";

import { api, body, type Item, keys, type Me, type Schemas, useMe } from "../../api/index.ts";
import { useAbilities } from "../../abilities/index.ts";
import * as text from "../../text/index.ts";
import { Button, ErrorState, Skeleton } from "../../ui/index.ts";
import { displayName } from "../names.ts";
import styles from "./Details.module.css";

const PAGE_SIZE = 20;

const words = text.details;

export function Activity({ item }: { item: Item }): ReactNode {
  const items = useMemo(() => [item], [item]);
  const verdict = useAbilities(items).can("viewActivity", items);
  return (
    <div className={styles.activity}>
      <h3>{words.activity}</h3>
      {verdict.allowed ? <Events id={item.id} /> : <p className={styles.note}>{verdict.reason}</p>}
    </div>
  );
}

function Events({ id }: { id: string }): ReactNode {
  const me = useMe();
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: [...keys.item(id), "activity"],
    queryFn: ({ pageParam, signal }) => {
      const query = { page_size: PAGE_SIZE, page_token: pageParam };
      return body(api.GET("/api/items/{id}/activity", { params: { path: { id }, query }, signal }));
    },
    initialPageParam: undefined as number | undefined,
    getNextPageParam: ({ next }) => (next ? Number(next) : undefined),
  });
  if (error) return <ErrorState level={3} error={error} onRetry={refetch} />;
  if (!data) return <Skeleton rows={2} />;
  const events = data.pages.flatMap(({ events, names }) => events.map((event) => ({ event, names })));
  if (events.length === 0) return <p className={styles.note}>{words.noActivity}</p>;
  return (
    <>
      <ol>
        {events.map(({ event, names }, index) => (
          <li key={index}>
            {describe(event, names, me)}
            <time dateTime={event.at} title={text.formatDateTime(event.at)}>
              {text.formatRelative(event.at)}
            </time>
          </li>
        ))}
      </ol>
      {hasNextPage && (
        <Button size="small" isPending={isFetchingNextPage} onPress={() => void fetchNextPage()}>
          {words.earlier}
        </Button>
      )}
    </>
  );
}

function describe(event: Schemas["Entry"], names: Schemas["Activity"]["names"], me: Me | null): string {
  const who = (entity: string): string => (entity === "anonymous" ? words.anyone : (names[entity] ?? text.sharing.unknown));
  const where = (folder: Schemas["Mention"]): string =>
    "id" in folder ? displayName(folder, me) : text.sharing.hiddenFolder;
  const actor = names[event.actor] ?? text.browser.system;
  const { events } = words;
  switch (event.action) {
    case "shared":
    case "restricted":
      if (event.level === "hidden") return events.hid(actor, who(event.entity));
      return event.action === "shared"
        ? events.shared(actor, who(event.entity), text.sharing.levels[event.level], event.expires_at)
        : events.restricted(actor, who(event.entity), text.sharing.levels[event.level]);
    case "unshared":
      return events.unshared(actor, who(event.entity));
    case "adopted":
      return events.adopted(actor, who(event.entity), who(event.issuer));
    case "moved":
      return events.moved(actor, where(event.from), where(event.to));
    case "transferred":
      return events.transferred(actor, who(event.from), who(event.to));
    case "link_made":
    case "link_deleted":
    case "trashed":
    case "restored":
      return events[event.action](actor);
  }
}
