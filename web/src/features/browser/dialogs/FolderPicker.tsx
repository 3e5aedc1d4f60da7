import { useQuery } from "@tanstack/react-query";
import { ArrowUp, FolderPlus } from "lucide-react";
import { type ReactNode, useState } from "react";

import { type Item, type Me, useMe } from "../../../api/index.ts";
import { useAbilities } from "../../../abilities/index.ts";
import type { Items } from "../../../items/actions.ts";
import { breadcrumbsQuery } from "../../../items/breadcrumbs.ts";
import { urlOf } from "../../../items/listing.ts";
import { displayName, type FolderRef } from "../../../items/names.ts";
import * as text from "../../../text/index.ts";
import { Button, Dialog, DialogActions, IconButton, type Verdict } from "../../../ui/index.ts";
import { askNewFolder } from "./askName.tsx";
import { folderEntry, type PickerEntry, PickerList, Subfolders } from "./PickerList.tsx";
import styles from "./dialogs.module.css";

interface Props {
  purpose: "move" | "copy";
  items: Items;
  onClose: (folder?: FolderRef) => void;
}

const words = text.actions.picker;
const refusal = (reason: string): Verdict => ({ allowed: false, reason });

/** A dialog for choosing the destination of a move or a copy. It opens in the folder that the items are in. */
export function FolderPicker({ purpose, items, onClose }: Props): ReactNode {
  const me = useMe();
  const start = useQuery({ ...breadcrumbsQuery(items[0].parent ?? ""), enabled: items[0].parent != null });
  const [chosenPath, setChosenPath] = useState<readonly PickerEntry[]>();
  const path =
    chosenPath ?? (start.data ?? []).map((ancestor) => folderEntry({ ...ancestor, name: displayName(ancestor, me) }));
  const here = path.at(-1);
  const folder = here?.source.kind === "folder" ? { id: here.source.id, name: here.name } : undefined;
  const abilities = useAbilities(folder ? [...items, folder] : items);

  const canCreate = folder ? abilities.can("createIn", [folder]) : refusal(words.choose);
  const isHere = (item: Item): boolean => item.parent === folder?.id;
  const judge = (): Verdict => {
    if (!folder || purpose === "copy") return canCreate;
    return items.every(isHere) ? refusal(words.alreadyHere) : abilities.canMove(items, folder);
  };
  const verdict = judge();
  const enter = (entry: PickerEntry): void => setChosenPath([...path, entry]);
  const create = async (): Promise<void> => {
    const made = folder && (await askNewFolder(folder));
    if (made) enter(folderEntry(made));
  };

  return (
    <Dialog size="medium" title={purpose === "move" ? words.moveTitle(items) : words.copyTitle(items)} onClose={onClose}>
      <div className={styles.picker}>
        <div className={styles.current}>
          <IconButton
            icon={ArrowUp}
            label={words.up}
            verdict={here ? undefined : refusal(words.isTop)}
            onPress={() => setChosenPath(path.slice(0, -1))}
          />
          <h3 aria-live="polite">{here?.name ?? words.top}</h3>
          <IconButton icon={FolderPlus} label={text.actions.newFolder} verdict={canCreate} onPress={() => void create()} />
        </div>
        {here ? (
          <Subfolders key={urlOf(here.source)} of={here.source} without={purpose === "move" ? items : []} onEnter={enter} />
        ) : (
          <PickerList key={start.status} entries={start.isLoading ? undefined : topEntries(me)} onEnter={enter} />
        )}
      </div>
      <p role="status" className={styles.note}>
        {!verdict.allowed && verdict.reason}
      </p>
      <DialogActions>
        <Button onPress={() => onClose()}>{text.common.cancel}</Button>
        <Button variant="primary" verdict={verdict} onPress={() => onClose(folder)}>
          {purpose === "move" ? words.moveHere : words.copyHere}
        </Button>
      </DialogActions>
    </Dialog>
  );
}

/** The picker's top level: the same folders and shared lists as in the sidebar. */
function topEntries(me: Me | null): PickerEntry[] {
  if (!me) return [];
  const { myFiles, sharedWithMe, groupFiles, sharedWithGroup } = text.shell;
  return [
    folderEntry({ id: me.home, name: myFiles }),
    { name: sharedWithMe, source: { kind: "shared" } },
    ...me.groups.flatMap(({ id, name, home }): PickerEntry[] => [
      ...(home ? [folderEntry({ id: home, name: groupFiles(name) })] : []),
      { name: sharedWithGroup(name), source: { kind: "shared", group: id } },
    ]),
  ];
}
