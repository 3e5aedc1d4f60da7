import type { Item, Me, Schemas } from "../api/index.ts";
import * as text from "../text/index.ts";

/** A folder's id and name, which is all that a breadcrumb or a sidebar link has. */
export interface FolderRef {
  readonly id: string;
  readonly name: string;
}

/** An item's name for display. A home folder is called as in the sidebar, such as "My files". */
export function displayName({ id, name }: FolderRef, me: Me | null): string {
  if (id === me?.home) return text.shell.myFiles;
  const group = me?.groups.find((it) => it.home === id);
  return group ? text.shell.groupFiles(group.name) : name;
}

export function ownerName({ owner, owner_name }: Item, me: Me | null): string {
  return me && owner === `user:${me.id}` ? text.browser.me : (owner_name ?? text.browser.system);
}

export function itemName(item: Schemas["Mention"]): string {
  return "name" in item ? item.name : text.sharing.hiddenItem;
}
