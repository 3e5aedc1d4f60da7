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

/** The fields of an item that a permission check needs. The name appears in the reason for a refusal. */
export interface Target {
  readonly id: string;
  readonly name: string;
  /** Anything but `file` counts as a possible destination of a move. */
  readonly kind?: string;
}

export interface GroupAbilities {
  /** Whether this user may rename, transfer or delete the group, and change its members. */
  canManage(group: { readonly id: string }): Verdict;
}

/** What this user may do with the items given to `useAbilities`. It is a new object whenever an answer may change. */
export interface Abilities {
  /** Whether answers have loaded for all those items. An item with no answer yet is refused. */
  readonly isReady: boolean;
  /** Allowed if `items` is not empty and each allows the action. `move` asks whether they can be moved at all. */
  can(action: Action, items: readonly Target[]): Verdict;
  /** Whether every item may be moved into `folder`, which must also have been given to `useAbilities`. */
  canMove(items: readonly Target[], folder: Target): Verdict;
}
