// The table of every action on items. Adding a row puts an action in the menus, the toolbars and the shortcuts.

import {
  Copy,
  Download,
  Eye,
  FileUp,
  FolderDown,
  FolderInput,
  FolderOpen,
  FolderPlus,
  FolderUp,
  Info,
  Link,
  Pencil,
  Tag,
  Trash2,
  Undo2,
  UserPlus,
  UserRoundCog,
} from "lucide-react";

import type { ActionContext, ItemAction, Items } from "../../../items/actions.ts";
import { bookmarkRow } from "../../../items/bookmark.ts";
import { download, tooManyDownloads } from "../../../items/download.ts";
import { displayName } from "../../../items/names.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { NEW_DOCUMENTS, UNLOCK } from "../../editor/index.ts";
import { uploadPicked } from "../../uploads/index.ts";
import { VERSIONS } from "../../versions/index.ts";
import { editTags, newFolder, rename } from "./edit.tsx";
import { copyTo, moveTo } from "./relocate.tsx";
import { copyLink, share, transfer } from "./share.tsx";
import { purge, restore, trash } from "./trash.ts";

/** Actions in sections. Menus draw a line between sections. */
export type ActionTable = readonly (readonly ItemAction[])[];

const words = text.actions;

const onlyOne = (items: Items): string | undefined => (items.length > 1 ? words.onlyOne : undefined);
const areFolders = (items: Items): boolean => items.every((item) => item.kind === "folder");
const upload = (kind: "files" | "folder") => (items: Items, { me }: ActionContext) =>
  uploadPicked(kind, { id: items[0].id, name: displayName(items[0], me) });

function showInFolder([{ id, parent }]: Items, { navigate }: ActionContext): void {
  const folder = urls.folder(parent ?? "");
  bookmarkRow(folder, id);
  navigate(folder);
}

/** The entries of the "New" menu. The one item that each action receives is the folder to create in. */
export const CREATIONS: ActionTable = [
  [{ label: words.newFolder, icon: FolderPlus, needs: "createIn", shortcut: "Alt+N", run: newFolder }],
  [
    { label: words.uploadFiles, icon: FileUp, needs: "createIn", shortcut: "Alt+U", run: upload("files") },
    { label: words.uploadFolder, icon: FolderUp, needs: "createIn", run: upload("folder") },
  ],
  NEW_DOCUMENTS,
];

export const ACTIONS: ActionTable = [
  [
    {
      label: words.open,
      icon: Eye,
      needs: "open",
      appliesTo: (items, { current }) => items.length === 1 && items[0].id !== current?.id,
      run: ([item], context) => context.open(item),
    },
    {
      label: words.showInFolder,
      icon: FolderOpen,
      appliesTo: ([{ parent }, second], { current }) => !second && parent != null && parent !== current?.id,
      run: showInFolder,
    },
    {
      label: words.download,
      icon: Download,
      needs: "download",
      appliesTo: (items) => !areFolders(items),
      disabledReason: tooManyDownloads,
      button: "always",
      run: download,
    },
    {
      label: words.zip,
      icon: FolderDown,
      needs: "download",
      appliesTo: areFolders,
      disabledReason: tooManyDownloads,
      button: "always",
      run: download,
    },
  ],
  [
    {
      label: words.share,
      icon: UserPlus,
      needs: "share",
      disabledReason: onlyOne,
      button: "wide",
      shortcut: "Alt+S",
      run: share,
    },
    { label: words.copyLink, icon: Link, disabledReason: onlyOne, run: copyLink },
    { label: words.transfer, icon: UserRoundCog, needs: "transfer", disabledReason: onlyOne, run: transfer },
  ],
  [
    {
      label: words.rename,
      icon: Pencil,
      needs: "rename",
      disabledReason: onlyOne,
      button: "wide",
      shortcut: "F2",
      run: rename,
    },
    { label: words.move, icon: FolderInput, needs: "move", button: "wide", shortcut: "Alt+M", run: moveTo },
    { label: words.copy, icon: Copy, needs: "copy", run: copyTo },
    { label: words.tags, icon: Tag, needs: "tag", disabledReason: onlyOne, run: editTags },
    VERSIONS,
    UNLOCK,
    { label: words.details, icon: Info, shortcut: "Alt+I", run: (items, context) => context.showDetails(items) },
  ],
  [
    { label: words.trash, icon: Trash2, needs: "trash", button: "wide", shortcut: "Delete", run: trash },
    { label: words.restore, icon: Undo2, needs: "restore", isForTrash: true, button: "always", run: restore },
    {
      label: words.purge,
      icon: Trash2,
      needs: "purge",
      isForTrash: true,
      button: "always",
      shortcut: "Delete",
      run: purge,
    },
  ],
];
