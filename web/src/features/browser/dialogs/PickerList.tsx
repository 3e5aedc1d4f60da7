// The lists of the folder picker.

import { ChevronRight, Folder, Users } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Collection, GridList, GridListItem, GridListLoadMoreItem } from "react-aria-components";

import type { Item } from "../../../api/index.ts";
import { type ListSource, urlOf, useListing } from "../../../items/listing.ts";
import type { FolderRef } from "../../../items/names.ts";
import * as text from "../../../text/index.ts";
import { ErrorState, LoadingState } from "../../../ui/index.ts";
import styles from "./dialogs.module.css";

/** A row of the picker: a folder, or a list such as "Shared with me". */
export interface PickerEntry {
  name: string;
  source: ListSource;
}

export function folderEntry({ id, name }: FolderRef): PickerEntry {
  return { name, source: { kind: "folder", id } };
}

interface PickerListProps {
  /** Undefined while they load. */
  entries: readonly PickerEntry[] | undefined;
  onEnter: (entry: PickerEntry) => void;
  onLoadMore?: () => void;
}

export function PickerList({ entries, onEnter, onLoadMore }: PickerListProps): ReactNode {
  const { folders, empty } = text.actions.picker;
  const [hasFocusLeft, setFocusLeft] = useState(false);
  // Renders no list while there are no rows: an empty list with `autoFocus` keeps taking the focus back.
  if (!entries || entries.length === 0) {
    return <Placeholder onLeave={() => setFocusLeft(true)}>{entries ? empty : <LoadingState />}</Placeholder>;
  }
  return (
    <GridList autoFocus={!hasFocusLeft && "first"} aria-label={folders} className={styles.entries}>
      <Collection items={entries} dependencies={[onEnter]}>
        {(entry) => (
          <GridListItem
            id={urlOf(entry.source)}
            textValue={entry.name}
            className={styles.entry}
            onAction={() => onEnter(entry)}
          >
            {entry.source.kind === "folder" ? <Folder aria-hidden /> : <Users aria-hidden />}
            <span>{entry.name}</span>
            <ChevronRight aria-hidden />
          </GridListItem>
        )}
      </Collection>
      {onLoadMore && <GridListLoadMoreItem onLoadMore={onLoadMore} />}
    </GridList>
  );
}

/** Stands in for a loading or empty list. It takes the focus, because the row that had it is gone. */
function Placeholder({ onLeave, children }: { onLeave: () => void; children: ReactNode }): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => element.current?.focus(), []);
  return (
    <div
      ref={element}
      tabIndex={-1}
      className={styles.placeholder}
      onBlur={({ relatedTarget }) => relatedTarget && onLeave()}
    >
      {children}
    </div>
  );
}

interface SubfoldersProps extends Pick<PickerListProps, "onEnter"> {
  of: ListSource;
  without: readonly Item[];
}

export function Subfolders({ of, without, onEnter }: SubfoldersProps): ReactNode {
  const { items, error, loadMore, retry } = useListing(of);
  if (error && !items) return <ErrorState level={3} error={error} onRetry={retry} />;
  const left = new Set(without.map((item) => item.id));
  const folders = items?.filter((item) => item.kind === "folder" && !left.has(item.id));
  // Listings put folders first, so once a file has loaded there are no more folders to fetch.
  const mayHaveMore = items?.at(-1)?.kind === "folder";
  return (
    <PickerList entries={folders?.map(folderEntry)} onEnter={onEnter} onLoadMore={mayHaveMore ? loadMore : undefined} />
  );
}
