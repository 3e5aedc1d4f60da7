import { api, type Item, itemQuery, queryClient } from "../../../api/index.ts";
import type { ActionContext } from "../../../items/actions.ts";
import { attemptEach, attemptUnlessTaken, refreshItems } from "../../../items/batch.ts";
import { numberedName } from "../../../items/fileTypes.ts";
import { withJobProgress } from "../../../items/jobProgress.ts";
import { displayName } from "../../../items/names.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { toast } from "../../../ui/index.ts";
import { askName } from "../dialogs/askName.tsx";
import { confirmPurging, confirmTrashing } from "./trashWarnings.tsx";
import { toastWithUndo } from "./undo.ts";

type Page = Partial<Pick<ActionContext, "current" | "me" | "navigate" | "reveal">>;

export async function trash(items: readonly Item[], page: Page): Promise<void> {
  if (!(await confirmTrashing(items))) return;
  const trashOne = ({ id }: Item) => api.DELETE("/api/items/{id}", { params: { path: { id } } });
  const trashed = await attemptEach(items, trashOne, text.actions.notTrashed);
  const shown = trashed.find((item) => item.id === page.current?.id);
  if (shown) page.navigate?.(shown.parent ? urls.folder(shown.parent) : urls.myFiles, { replace: true });
  await refreshItems();
  if (trashed.length > 0) toastWithUndo(text.actions.trashed(trashed), () => restore(trashed, page));
}

export async function restore(items: readonly Item[], page: Page): Promise<void> {
  const outcomes = new Map<Item, Item | undefined>();
  const restoreOne = async (item: Item) => outcomes.set(item, await restoreAs(item));
  const { done: restored, taken } = await attemptUnlessTaken(items, restoreOne, text.actions.notRestored);
  await refreshItems();
  for (const item of taken) {
    const renamed = await askName({
      title: text.actions.restoreTitle,
      message: text.actions.restoreClash(item.name),
      action: text.actions.restore,
      initial: { ...item, name: numberedName(item, 2) },
      save: async (name) => (await restoreAs(item, name)) ?? { ...item, name },
    });
    // Cancelling one dialog skips the remaining items too.
    if (!renamed) break;
    restored.push(renamed);
  }
  if (restored.length === 0) return;
  const [only, second] = restored;
  if (only?.folder_in_trash && !second) await tellWhere(only, outcomes.get(only), page);
  else if (restored.some((item) => item.folder_in_trash)) toast(text.actions.restoredSomeElsewhere(restored));
  else toast(text.actions.restored(restored));
  page.reveal?.(restored.map((item) => item.id));
}

export async function purge(items: readonly Item[]): Promise<void> {
  if (!(await confirmPurging(items))) return;
  const purgeOne = (item: Item) =>
    withJobProgress("purge", item, api.DELETE("/api/trash/{id}", { params: { path: { id: item.id } } }));
  const purged = await attemptEach(items, purgeOne, text.actions.notPurged);
  await refreshItems();
  if (purged.length > 0) toast(text.actions.purged(purged));
}

/** Tells the user where an item went when its folder is still in the trash, so it could not go back there. */
async function tellWhere(item: Item, restored: Item | undefined, { navigate, me = null }: Page): Promise<void> {
  const parent = restored?.parent;
  const folder = parent && (await queryClient.query(itemQuery(parent)).catch(() => undefined));
  if (!restored || !folder) {
    toast(text.actions.restoredToOwner([item], item.owner_name ?? text.sharing.unknown));
    return;
  }
  const show = navigate && { label: text.actions.show, onAction: () => navigate(urls.folder(folder.id)) };
  toast(text.actions.restoredTo([restored], displayName(folder, me)), show);
}

/** Restores an item, under `name` if given. Resolves to `undefined` if it is then hidden from the user. */
async function restoreAs({ id }: Item, name?: string): Promise<Item | undefined> {
  return (await api.POST("/api/trash/{id}/restore", { params: { path: { id } }, body: { name } })).data;
}
