import { useQuery } from "@tanstack/react-query";
import { EyeOff, History } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";

import { hasStatus, type Item, keys, onResume, refresh, useUnsavedWork } from "../../api/index.ts";
import { useAbilities } from "../../abilities/index.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, EmptyState, IconButton, LoadingState, Notice } from "../../ui/index.ts";
import { showVersions } from "../versions/index.ts";
import { unlock } from "./actions.ts";
import { Frame } from "./Frame.tsx";
import { type Launch, lockedOutQuery } from "./launch.ts";
import { Layout, useLeave } from "./Layout.tsx";
import { type EditorSession, type SessionEvent, STARTING } from "./session.ts";
import { DownloadButton, Unavailable } from "./Unavailable.tsx";
import { useCopies } from "./useCopies.tsx";
import { useLeaving } from "./useLeaving.ts";
import styles from "./Editor.module.css";

interface Props {
  /** The file as it was last fetched, even if fetching it now fails. */
  item: Item;
  itemError: unknown;
  launch: Launch;
  onReopen: () => void;
}

/** The page while the editor runs. */
export function Editing({ item, itemError, launch, onReopen }: Props): ReactNode {
  const sessionRef = useRef<EditorSession>(null);
  const [{ phase, isModified, wasModified }, setState] = useState(STARTING);
  const abilities = useAbilities([item]);
  const mayEdit = abilities.can("edit", [item]);
  const isGone = hasStatus(itemError, 401, 403, 404);
  const isDemoted = launch.canEdit && abilities.isReady && !mayEdit.allowed;
  const isLockedOut = useQuery({ ...lockedOutQuery(item.id, launch), enabled: launch.canEdit && phase === "loaded" }).data;
  const isViewer = !launch.canEdit || isLockedOut === true;

  // A viewer has no changes of its own. Collabora reports its co-editors' changes to it too.
  const hasChanges = !isViewer && isModified;
  // Any editable document counts as unsaved work, because Collabora reports a change only after a delay.
  useUnsavedWork(!isViewer && phase !== "failed");
  useEffect(() => onResume(() => void sessionRef.current?.resume()), []);
  const { leaveBy, isSaving } = useLeaving(sessionRef, hasChanges);
  const leave = useLeave(isGone ? undefined : item);
  const copies = useCopies(sessionRef, item);

  function handle(event: SessionEvent): void {
    if (event.kind === "state") setState(event.state);
    else if (event.kind === "close") leaveBy(leave);
    else if (event.kind === "versions") void showVersions(item);
    else if (event.kind === "saveAs") void copies.saveAs(event.format);
    else if (event.kind === "shows") void copies.follow(event.name);
    else void refresh(keys.item(item.id));
  }

  // Once access is lost the editor closes, unless the user has made changes that they may want to copy.
  if (isGone && !(launch.canEdit && wasModified)) {
    const { title, message } = text.editor.revoked;
    return (
      <Layout item={undefined}>
        <EmptyState role="alert" icon={EyeOff} title={title} message={message} />
      </Layout>
    );
  }
  if (phase === "failed") {
    return (
      <Layout item={item}>
        <Unavailable item={item} cause="failed" onRetry={onReopen} />
      </Layout>
    );
  }

  const tools = (
    <>
      <span role="status" className={styles.mark}>
        {hasChanges && <Badge tone="warning">{text.editor.unsaved}</Badge>}
        {isViewer && <Badge>{text.editor.viewOnly}</Badge>}
      </span>
      <IconButton icon={History} label={text.versions.action} verdict={mayEdit} onPress={() => void showVersions(item)} />
    </>
  );
  return (
    <Layout item={item} tools={tools} isClosing={isSaving} onClose={() => leaveBy(leave)}>
      {isGone ? (
        <Banner message={text.editor.revoked.withChanges} />
      ) : isDemoted ? (
        <Banner message={text.editor.revoked.readOnly}>
          <Button onPress={() => leaveBy(onReopen)}>{text.editor.revoked.reopen}</Button>
        </Banner>
      ) : isLockedOut ? (
        <LockedOut item={item} onReopen={onReopen} />
      ) : (
        phase === "silent" && (
          <Banner message={text.editor.silent}>
            <DownloadButton item={item} />
            <Button onPress={onReopen}>{text.common.retry}</Button>
          </Banner>
        )
      )}
      <div className={styles.stage}>
        <Frame id={item.id} name={item.name} launch={launch} sessionRef={sessionRef} onEvent={handle} />
        {phase === "starting" && (
          <div className={styles.cover}>
            <LoadingState />
          </div>
        )}
      </div>
    </Layout>
  );
}

function LockedOut({ item, onReopen }: Pick<Props, "item" | "onReopen">): ReactNode {
  const words = text.editor.lockedOut;
  async function unlockAndReopen(): Promise<void> {
    if (await unlock(item)) onReopen();
  }
  return item.editing ? (
    <Banner message={words.locked}>
      <Button onPress={() => void unlockAndReopen()}>{text.editor.unlock.action}</Button>
    </Banner>
  ) : (
    <Banner message={words.free}>
      <Button onPress={onReopen}>{words.reopen}</Button>
    </Banner>
  );
}

function Banner({ message, children }: { message: string; children?: ReactNode }): ReactNode {
  return (
    <div className={styles.banner}>
      <Notice tone="error">{message}</Notice>
      {children}
    </div>
  );
}
