import type { FolderRef } from "../../items/names.ts";
import * as text from "../../text/index.ts";
import { confirm, toast } from "../../ui/index.ts";
import { droppedEntries, type Entry, flattened, pickedEntries } from "./entries.ts";
import { clearQueue, enqueue, isActive, queue } from "./queue.ts";

export { Uploads } from "./Uploads.tsx";

/** Queues dropped files and folders for upload. Call it during the drop event. */
export function uploadDropped(transfer: DataTransfer, folder: FolderRef): Promise<void> {
  return enqueueWhenRead(droppedEntries(transfer), folder);
}

/** As `uploadDropped`, for somebody who may make no folder: the files inside a dropped one are sent without it. */
export function uploadDroppedFiles(transfer: DataTransfer, folder: FolderRef): Promise<void> {
  return enqueueWhenRead(droppedEntries(transfer).then(flattened), folder);
}

/** Opens the file picker and queues what is chosen. Browsers allow that only during a user's gesture. */
export async function uploadPicked(kind: "files" | "folder", folder: FolderRef): Promise<void> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", hidden: true, multiple: true, webkitdirectory: kind === "folder" });
  // Attaches the input, because Safari fires no `change` on a detached one.
  document.body.append(input);
  await new Promise((resolve) => {
    input.onchange = input.oncancel = resolve;
    input.click();
  });
  input.remove();
  enqueue(pickedEntries(input.files ?? []), folder);
}

/** Cancels all uploads before a sign-out. If any is running it asks first, and resolves to false on a no. */
export async function stopUploads(): Promise<boolean> {
  if (queue.get().some(isActive) && !(await confirm({ ...text.uploads.signOut, isDestructive: true }))) return false;
  clearQueue();
  return true;
}

async function enqueueWhenRead(entries: Promise<Entry[]>, folder: FolderRef): Promise<void> {
  try {
    enqueue(await entries, folder);
  } catch {
    toast(text.uploads.unreadable);
  }
}
