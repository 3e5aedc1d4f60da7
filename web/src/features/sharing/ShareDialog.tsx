import { useQuery } from "@tanstack/react-query";
import { EyeOff, Link, Lock, UserRoundPen } from "lucide-react";
import { type ReactNode, useRef } from "react";

import { describeError, hasStatus, type Item, itemQuery, useMe } from "../../api/index.ts";
import { useAbilities } from "../../abilities/index.ts";
import { sharesQuery } from "../../access/shares.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import {
  Button,
  copyText,
  Dialog,
  EmptyState,
  ErrorState,
  Notice,
  openDialog,
  Skeleton,
  TextField,
} from "../../ui/index.ts";
import type { Draft } from "./AddPeople.tsx";
import { ShareList } from "./ShareList.tsx";
import { TransferDialog } from "./TransferDialog.tsx";
import styles from "./ShareDialog.module.css";

/** Shows who has access to an item, and why. Each change is made at once, so there is nothing to save. */
export function ShareDialog(props: { item: Item; onClose: () => void }): ReactNode {
  const words = text.sharing.dialog;
  // Reads the item from the cache, because its owner and name can change while the dialog is open.
  const item = useQuery(itemQuery(props.item.id)).data ?? props.item;
  const { data, error, refetch } = useQuery({ ...sharesQuery(item.id), staleTime: 0, gcTime: 0 });
  const abilities = useAbilities([item]);
  const me = useMe();
  const link = new URL(urls.item(item), location.href).href;
  const isGone = hasStatus(error, 404);
  const draft = useRef<Draft>(null);
  const finish = async () => {
    if (!draft.current || (await draft.current.finish())) props.onClose();
  };

  const content = () => {
    if (isGone) return <EmptyState level={3} icon={EyeOff} title={words.gone} message={words.goneHint} />;
    if (!me || hasStatus(error, 401, 403))
      return <EmptyState level={3} icon={Lock} title={words.notAdmin} message={words.notAdminHint} />;
    if (data) {
      // Keeps the list mounted when a refetch fails, so that typed text and the rows' errors are not lost.
      return (
        <>
          {error && <Notice tone="warning">{words.notFresh(describeError(error))}</Notice>}
          <ShareList item={item} list={data} draft={draft} />
        </>
      );
    }
    if (error) return <ErrorState level={3} title={words.loadFailed} error={error} onRetry={refetch} />;
    return <Skeleton rows={4} />;
  };

  return (
    <Dialog title={words.title(item.name)} size="large" onClose={() => props.onClose()} className={styles.body}>
      {content()}
      <div className={styles.footer}>
        {!isGone && (
          <>
            <div className={styles.link}>
              <TextField aria-label={words.address} value={link} isReadOnly onFocus={({ target }) => target.select()} />
              <Button icon={Link} onPress={() => void copyText(link, text.sharing.linkCopied(item.link_level))}>
                {words.copyLink}
              </Button>
            </div>
            <Button
              variant="quiet"
              icon={UserRoundPen}
              verdict={abilities.can("transfer", [item])}
              onPress={() => void openDialog((close) => <TransferDialog item={item} onClose={close} />)}
            >
              {words.changeOwner}
            </Button>
          </>
        )}
        <Button variant="primary" onPress={() => void finish()}>
          {text.common.done}
        </Button>
      </div>
    </Dialog>
  );
}
