import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { type ReactNode, useRef } from "react";

import { api, apiUrl, body, describeError, type Item, itemQuery, keys, refresh, type Schemas } from "../../api/index.ts";
import { useAbilities } from "../../abilities/index.ts";
import { saveFrom } from "../../items/content.ts";
import * as text from "../../text/index.ts";
import {
  Badge,
  Button,
  Dialog,
  ErrorState,
  IconButton,
  Notice,
  Skeleton,
  toastError,
  useReportedMutation,
  type Verdict,
} from "../../ui/index.ts";
import styles from "./Versions.module.css";

const words = text.versions;

export default function VersionsDialog({ item: opened, onClose }: { item: Item; onClose: () => void }): ReactNode {
  const item = useQuery(itemQuery(opened.id)).data ?? opened;
  const { id } = item;
  const mayEdit = useAbilities([item]).can("edit", [item]);
  const outcome = useRef<HTMLDivElement>(null);

  const pages = useInfiniteQuery({
    queryKey: [...keys.item(id), "versions"],
    queryFn: ({ pageParam: page_token, signal }) =>
      body(api.GET("/api/items/{id}/versions", { params: { path: { id }, query: { page_token } }, signal })),
    initialPageParam: undefined as number | undefined,
    getNextPageParam: ({ next }) => (next ? Number(next) : undefined),
    staleTime: 0,
  });
  const restore = useReportedMutation(() => words.notRestored, {
    mutationFn: (number: number) =>
      api.POST("/api/items/{id}/versions/{number}/restore", { params: { path: { id, number } } }),
    onSettled: async () => {
      await refresh(keys.items);
      outcome.current?.scrollIntoView({ block: "nearest" });
    },
  });
  const versions = pages.data?.pages.flatMap((page) => page.versions);

  return (
    <Dialog size="medium" title={words.title(item.name)} onClose={onClose}>
      <div ref={outcome} role="status" className={styles.outcome}>
        {item.editing ? (
          <Notice tone="warning">{words.beingEdited}</Notice>
        ) : restore.isError ? (
          <Notice tone="error">{describeError(restore.error)}</Notice>
        ) : restore.isSuccess ? (
          <Notice>{words.restored(restore.variables)}</Notice>
        ) : (
          versions?.length === 1 && <Notice>{words.onlyOne}</Notice>
        )}
      </div>
      {pages.isError ? (
        <ErrorState level={3} title={words.failed} error={pages.error} onRetry={pages.refetch} />
      ) : versions ? (
        <ol className={styles.list}>
          {versions.map((version) => (
            <Row
              key={version.number}
              item={item}
              version={version}
              mayRestore={item.editing ? { allowed: false, reason: text.editor.beingEdited } : mayEdit}
              isRestoring={restore.isPending && restore.variables === version.number}
              onRestore={() => restore.mutate(version.number)}
            />
          ))}
        </ol>
      ) : (
        <Skeleton rows={3} />
      )}
      {pages.hasNextPage && !pages.isError && (
        <Button isPending={pages.isFetchingNextPage} onPress={() => void pages.fetchNextPage()}>
          {words.more}
        </Button>
      )}
    </Dialog>
  );
}

interface RowProps {
  item: Item;
  version: Schemas["VersionView"];
  mayRestore: Verdict;
  isRestoring: boolean;
  onRestore: () => void;
}

function Row({ item, version, mayRestore, isRestoring, onRestore }: RowProps): ReactNode {
  const { number, kind, size, author_name, created_at, is_current } = version;
  const deed = author_name ? words.by(words.kinds[kind], author_name) : words.kinds[kind];
  const download = () => void saveFrom(apiUrl(`items/${item.id}/versions/${number}/download`)).catch(toastError);
  return (
    <li>
      <div>
        <h3>{words.name(number)}</h3>
        <p>
          <span>{deed}</span>
          <span>{`${text.formatDateTime(created_at)} · ${text.formatSize(size)}`}</span>
        </p>
      </div>
      {is_current ? (
        <Badge tone="success">{words.current}</Badge>
      ) : (
        <Button size="small" aria-label={words.restoreVersion(number)} verdict={mayRestore} isPending={isRestoring} onPress={onRestore}>
          {words.restore}
        </Button>
      )}
      <IconButton icon={Download} label={words.download(number)} onPress={download} />
    </li>
  );
}
