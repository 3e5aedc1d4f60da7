import type { Item, Me, Schemas } from "../api/index.ts";
import * as text from "../text/index.ts";

/** As much of a folder as a breadcrumb or the sidebar knows. */
export interface FolderRef {
  readonly id: string;
  readonly name: string;
}

/** A home goes by the name that the sidebar gives it. */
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
