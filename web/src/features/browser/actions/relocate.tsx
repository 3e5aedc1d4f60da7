import { api, body, type Item } from "../../../api/index.ts";
import type { ActionContext, Items } from "../../../items/actions.ts";
import { attemptEach, attemptUnlessTaken, refreshItems } from "../../../items/batch.ts";
import { withJobProgress } from "../../../items/jobProgress.ts";
import type { FolderRef } from "../../../items/names.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { confirm, openDialog, toast } from "../../../ui/index.ts";
import { FolderPicker } from "../dialogs/lazy.ts";

export async function moveTo(items: Items, context: ActionContext): Promise<void> {
  const folder = await openDialog<FolderRef>((close) => <FolderPicker purpose="move" items={items} onClose={close} />);
  if (folder) await move(items, folder, context.navigate);
}

export async function move(
  items: readonly Item[],
  folder: FolderRef,
  navigate: ActionContext["navigate"],
): Promise<void> {
  const elsewhere = items.filter((item) => item.parent !== folder.id);
  const { confirmMove } = await import("../../../access/review/confirmMove.tsx");
  if (!(await confirmMove(elsewhere, folder))) return;
  const moving = (on_clash: "refuse" | "keep_both") => (item: Item) => {
    const request = { params: { path: { id: item.id } }, body: { parent: folder.id, on_clash } };
    return withJobProgress("move", item, api.PATCH("/api/items/{id}", request));
  };
  const { done: moved, taken } = await attemptUnlessTaken(elsewhere, moving("refuse"), text.actions.notMoved);
  await refreshItems();
  if (taken.length > 0 && (await askToKeepBoth(taken, folder))) {
    moved.push(...(await attemptEach(taken, moving("keep_both"), text.actions.notMoved)));
    await refreshItems();
  }
  if (moved.length > 0) toast(text.actions.moved(moved, folder.name), showing(folder, navigate));
}

function askToKeepBoth(items: readonly Item[], folder: FolderRef): Promise<boolean> {
  const { title, keepBoth, skip } = text.uploads.clash;
  return confirm({ title, message: text.actions.moveClash(items, folder.name), action: keepBoth, refusal: skip });
}

export async function copyTo(items: Items, context: ActionContext): Promise<void> {
  const folder = await openDialog<FolderRef>((close) => <FolderPicker purpose="copy" items={items} onClose={close} />);
  if (!folder) return;
  const copies: string[] = [];
  const copyOne = async (item: Item): Promise<void> => {
    const request = { params: { path: { id: item.id } }, body: { parent: folder.id } };
    const copy = await withJobProgress("copy", item, body(api.POST("/api/items/{id}/copy", request)));
    copies.push(copy.id);
  };
  const copied = await attemptEach(items, copyOne, text.actions.notCopied);
  await refreshItems();
  if (copied.length === 0) return;
  const isHere = folder.id === context.current?.id;
  toast(text.actions.copied(copied, folder.name), isHere ? undefined : showing(folder, context.navigate));
  if (isHere) context.reveal(copies);
}

function showing(folder: FolderRef, navigate: ActionContext["navigate"]): Parameters<typeof toast>[1] {
  return { label: text.actions.show, onAction: () => navigate(urls.folder(folder.id)) };
}
