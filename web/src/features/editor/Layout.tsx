import { ArrowLeft } from "lucide-react";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { useHistoryState } from "wouter/use-browser-location";

import { type Item, useMe } from "../../api/index.ts";
import { bookmarkRow } from "../../items/bookmark.ts";
import { urlOf } from "../../items/listing.ts";
import type { ItemPageState } from "../../items/useOpen.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { IconButton } from "../../ui/index.ts";
import styles from "./Editor.module.css";

interface Props {
  item: Item | undefined;
  /** Replaces the close button's default, which leaves at once. */
  onClose?: () => void;
  isClosing?: boolean;
  /** Controls shown after the file's name. */
  tools?: ReactNode;
  children: ReactNode;
}

/** The editor page's layout: a slim bar, and beneath it the editor or a message. */
export function Layout({ item, onClose, isClosing, tools, children }: Props): ReactNode {
  const leave = useLeave(item);
  return (
    <main className={styles.page}>
      <div className={styles.bar}>
        <IconButton icon={ArrowLeft} label={text.editor.close} isPending={isClosing} onPress={onClose ?? leave} />
        <h1>{item?.name ?? text.common.product}</h1>
        {tools}
      </div>
      {children}
    </main>
  );
}

/** Returns a function that goes back to the list that the file was opened from, or else to one that has it. */
export function useLeave(item: Item | undefined): () => void {
  const [, navigate] = useLocation();
  const me = useMe();
  const from = useHistoryState<ItemPageState | null>()?.from;
  const elsewhere = item && me ? urls.shared : urls.myFiles;
  const listUrl = from ? urlOf(from) : item?.parent ? urls.folder(item.parent) : elsewhere;
  return () => {
    if (item) bookmarkRow(listUrl, item.id);
    navigate(listUrl);
  };
}
