import { api } from "../../../api/index.ts";
import type { ActionContext, Items } from "../../../items/actions.ts";
import { refreshItems } from "../../../items/batch.ts";
import * as text from "../../../text/index.ts";
import { openDialog } from "../../../ui/index.ts";
import { askName, askNewFolder } from "../dialogs/askName.tsx";
import { TagsDialog } from "../dialogs/lazy.ts";
import { toastWithUndo } from "./undo.ts";

export async function newFolder([parent]: Items, context: ActionContext): Promise<void> {
  const folder = await askNewFolder(parent);
  if (folder) context.reveal([folder.id]);
}

export async function rename([item]: Items, context: ActionContext): Promise<void> {
  const renameTo = (name: string) => api.PATCH("/api/items/{id}", { params: { path: { id: item.id } }, body: { name } });
  const renamed = await askName({
    title: text.actions.rename,
    action: text.actions.rename,
    initial: item,
    async save(name) {
      if (name !== item.name) await renameTo(name);
      return { ...item, name };
    },
  });
  if (!renamed) return;
  context.reveal([item.id]);
  if (renamed.name === item.name) return;
  toastWithUndo(text.actions.renamed([item]), async () => {
    await renameTo(item.name).finally(refreshItems);
    context.reveal([item.id]);
  });
}

export function editTags([item]: Items): Promise<unknown> {
  return openDialog((close) => <TagsDialog item={item} onClose={close} />);
}
