import type { Verdict } from "../ui/verdict.ts";

export type Action =
  | "open"
  | "download"
  | "copy"
  | "edit"
  | "tag"
  | "createIn"
  | "rename"
  | "trash"
  | "move"
  | "share"
  | "viewActivity"
  | "transfer"
  | "restore"
  | "purge";

/** As much of an item as a question needs. The name is for the reason of a refusal. */
export interface Target {
  readonly id: string;
  readonly name: string;
  /** Anything but a file is taken for a place that items may be moved into. */
  readonly kind?: string;
  /** An item in a folder that is followed need not be followed by itself. */
  readonly parent?: string | null;
}

export interface GroupAbilities {
  /** Whether this user may rename, transfer or delete the group, and change its members. */
  canManage(group: { readonly id: string }): Verdict;
}

/** What this user may do with the items that a page has asked about. It changes when an answer may. */
export interface Abilities {
  /** Whether all of those items can be answered for. Until then the others are refused. */
  readonly isReady: boolean;
  /** Allowed if there is an item, and every one allows it. `move` asks whether they can go anywhere. */
  can(action: Action, items: readonly Target[]): Verdict;
  /** Whether every item may be moved into `folder`, which must have been asked about too. */
  canMove(items: readonly Target[], folder: Target): Verdict;
}
