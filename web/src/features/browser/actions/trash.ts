import { api, body, type Item } from "../../../api/index.ts";
import { urls } from "../../../app/urls.ts";
import * as text from "../../../text/index.ts";
import { confirm, toast } from "../../../ui/index.ts";
import { askName } from "../dialogs/index.tsx";
import { numberedName } from "../items/fileTypes.ts";
import { attemptEach, attemptUnlessTaken, refreshItems } from "./batch.ts";
import type { Scene } from "./types.ts";
import { toastWithUndo } from "./undo.ts";

type Page = Partial<Pick<Scene, "current" | "navigate" | "reveal">>;

export async function trash(items: readonly Item[], page: Page): Promise<void> {
  const trashOne = ({ id }: Item) => api.DELETE("/api/items/{id}", { params: { path: { id } } });
  const trashed = await attemptEach(items, trashOne, text.actions.notTrashed);
  const shown = trashed.find((item) => item.id === page.current?.id);
  if (shown) page.navigate?.(shown.parent ? urls.folder(shown.parent) : urls.myFiles, { replace: true });
  await refreshItems();
  if (trashed.length > 0) toastWithUndo(text.actions.trashed(trashed), () => restore(trashed, page));
}

export async function restore(items: readonly Item[], page: Page): Promise<void> {
  const { done: restored, taken } = await attemptUnlessTaken(items, restoreAs, text.actions.notRestored);
  await refreshItems();
  for (const item of taken) {
    const renamed = await askName({
      title: text.actions.restoreTitle,
      message: text.actions.restoreClash(item.name),
      action: text.actions.restore,
      initial: { ...item, name: numberedName(item, 2) },
      save: (name) => restoreAs(item, name),
    });
    // Whoever cancels once does not want to be asked about the rest.
    if (!renamed) break;
    restored.push(renamed);
  }
  if (restored.length === 0) return;
  toast(text.actions.restored(restored));
  page.reveal?.(restored.map((item) => item.id));
}

export async function purge(items: readonly Item[]): Promise<void> {
  const hasFolder = items.some((item) => item.kind === "folder");
  const isSure = await confirm({
    title: text.actions.purgeTitle(items),
    message: hasFolder ? text.actions.purgeFolderWarning : text.actions.purgeWarning,
    action: text.actions.purge,
    isDestructive: true,
  });
  if (!isSure) return;
  const purgeOne = ({ id }: Item) => api.DELETE("/api/trash/{id}", { params: { path: { id } } });
  const purged = await attemptEach(items, purgeOne, text.actions.notPurged);
  await refreshItems();
  if (purged.length > 0) toast(text.actions.purged(purged));
}

function restoreAs({ id }: Item, name?: string): Promise<Item> {
  return body(api.POST("/api/trash/{id}/restore", { params: { path: { id } }, body: { name } }));
}
