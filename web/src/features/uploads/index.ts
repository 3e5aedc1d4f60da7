import type { FolderRef } from "../../items/names.ts";
import * as text from "../../text/index.ts";
import { confirm, toast } from "../../ui/index.ts";
import { droppedEntries, pickedEntries } from "./entries.ts";
import { clearQueue, enqueue, isActive, queue } from "./queue.ts";

export { Uploads } from "./Uploads.tsx";

/** Call it during the drop event. */
export async function uploadDropped(transfer: DataTransfer, folder: FolderRef): Promise<void> {
  try {
    enqueue(await droppedEntries(transfer), folder);
  } catch {
    toast(text.uploads.unreadable);
  }
}

/** Opens the system's picker, which a browser does only during a press. */
export async function uploadPicked(kind: "files" | "folder", folder: FolderRef): Promise<void> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", hidden: true, multiple: true, webkitdirectory: kind === "folder" });
  // Safari drops the answer to an input that is not in the page.
  document.body.append(input);
  await new Promise((resolve) => {
    input.onchange = input.oncancel = resolve;
    input.click();
  });
  input.remove();
  enqueue(pickedEntries(input.files ?? []), folder);
}

/** Before a sign-out. Asks if any is under way, and resolves to false if the user wants it to go on. */
export async function stopUploads(): Promise<boolean> {
  if (queue.get().some(isActive) && !(await confirm({ ...text.uploads.signOut, isDestructive: true }))) return false;
  clearQueue();
  return true;
}
