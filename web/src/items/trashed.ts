import type { Item } from "../api/index.ts";

/** Whether it was put in the trash itself, or is there because a folder above it is. */
export function isInTrash({ trashed_at, folder_in_trash }: Item): boolean {
  return trashed_at != null || folder_in_trash;
}
