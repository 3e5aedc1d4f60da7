import { api, body, type Item, newIdempotencyKey, promptly } from "../../../api/index.ts";
import type { Items, Scene } from "../../../items/actions.ts";
import { refreshItems } from "../../../items/batch.ts";
import type { Place } from "../../../items/names.ts";
import * as text from "../../../text/index.ts";
import { openDialog } from "../../../ui/index.ts";
import { askName, TagsDialog } from "../dialogs/index.tsx";
import { toastWithUndo } from "./undo.ts";

export async function newFolder([parent]: Items, scene: Scene): Promise<void> {
  const folder = await askNewFolder(parent);
  if (folder) scene.reveal([folder.id]);
}

export function askNewFolder(parent: Place): Promise<Item | undefined> {
  const folder = { parent: parent.id, kind: "folder", idempotency_key: newIdempotencyKey() } as const;
  return askName({
    title: text.actions.newFolder,
    action: text.actions.create,
    initial: { name: text.actions.untitledFolder, kind: "folder" },
    save: (name) => body(api.POST("/api/items", { body: { ...folder, name }, ...promptly })),
  });
}

export async function rename([item]: Items, scene: Scene): Promise<void> {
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
  scene.reveal([item.id]);
  if (renamed.name === item.name) return;
  toastWithUndo(text.actions.renamed([item]), async () => {
    await renameTo(item.name).finally(refreshItems);
    scene.reveal([item.id]);
  });
}

export function editTags([item]: Items): Promise<unknown> {
  return openDialog((close) => <TagsDialog item={item} onClose={close} />);
}
