// The lists of the administration page, which load a page at a time.
import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

import { keys, refresh } from "../../api/index.ts";
import { administration as words } from "../../text/administration.ts";
import { Button, EmptyState, ErrorState, Skeleton } from "../../ui/index.ts";
import styles from "./Administration.module.css";

export const ADMINISTRATION_KEY = ["administration"];
const PAGE_SIZE = 50;

export interface PageQuery {
  page_size: number;
  page_token: string | undefined;
}

interface Props<Page> {
  label: string;
  /** What the pages depend on, such as a search. */
  variant?: string;
  load: (query: PageQuery, signal: AbortSignal) => Promise<Page>;
  /** The `<li>` of each entry of a page. */
  rows: (page: Page) => ReactNode[];
  icon: LucideIcon;
  empty: string;
}

export function PagedList<Page extends { next?: string | null }>(props: Props<Page>): ReactNode {
  const { label, variant, load, rows, icon, empty } = props;
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: [...ADMINISTRATION_KEY, label, variant],
    queryFn: ({ pageParam, signal }) => load({ page_size: PAGE_SIZE, page_token: pageParam }, signal),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next ?? undefined,
    placeholderData: keepPreviousData,
    staleTime: 0,
  });
  if (error) return <ErrorState error={error} onRetry={refetch} />;
  if (!data) return <Skeleton rows={4} />;
  const entries = data.pages.flatMap(rows);
  if (entries.length === 0) return <EmptyState icon={icon} title={empty} />;
  return (
    <>
      <ul aria-label={label} className={styles.list}>
        {entries}
      </ul>
      {hasNextPage && (
        <Button isPending={isFetchingNextPage} className={styles.more} onPress={() => void fetchNextPage()}>
          {words.more}
        </Button>
      )}
    </>
  );
}

/** Refetches what an administrator's change can affect, which includes their own role, groups and usage. */
export function refreshAdministration(): Promise<unknown> {
  return refresh(ADMINISTRATION_KEY, keys.me, keys.groups, keys.items);
}
