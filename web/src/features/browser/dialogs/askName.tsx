import { api, body, type Item, newIdempotencyKey, shortTimeout } from "../../../api/index.ts";
import type { FolderRef } from "../../../items/names.ts";
import * as text from "../../../text/index.ts";
import { openDialog } from "../../../ui/index.ts";
import { NameDialog, type NameQuestion } from "./NameDialog.tsx";

/** Asks for a name. The dialog is not lazy, so that keys typed right after F2 reach it and not the list. */
export function askName(question: NameQuestion): Promise<Item | undefined> {
  return openDialog<Item>((close) => <NameDialog {...question} onClose={close} />);
}

export function askNewFolder(parent: FolderRef): Promise<Item | undefined> {
  const folder = { parent: parent.id, kind: "folder", idempotency_key: newIdempotencyKey() } as const;
  return askName({
    title: text.actions.newFolder,
    action: text.actions.create,
    initial: { name: text.actions.untitledFolder, kind: "folder" },
    save: (name) => body(api.POST("/api/items", { body: { ...folder, name }, ...shortTimeout })),
  });
}
