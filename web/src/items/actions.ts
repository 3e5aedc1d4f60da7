import type { LucideIcon } from "lucide-react";

import type { Item, Me } from "../api/index.ts";
import type { Abilities, Action } from "../abilities/index.ts";
import type { Verdict } from "../ui/index.ts";

export type Items = readonly [Item, ...Item[]];

/** Something that can be done to items. Menus, toolbars and shortcuts are all made from these. */
export interface ItemAction {
  label: string;
  icon: LucideIcon;
  /** The permission that the engine must allow on every item. */
  needs?: Action;
  /** Returns a reason to grey the action out that is not about permissions, such as too many items. */
  disabledReason?: (items: Items) => string | undefined;
  /** Whether the action makes sense for these items. If not, it is left out, not greyed out. */
  appliesTo?: (items: Items, context: ActionContext) => boolean;
  /** The action is offered only for items in the trash. All other actions are not offered there. */
  isForTrash?: boolean;
  /** Gives the action its own toolbar button, on wide screens only or on all. */
  button?: "wide" | "always";
  shortcut?: Shortcut;
  run: (items: Items, context: ActionContext) => unknown;
}

export type Shortcut = "F2" | "Delete" | `Alt+${string}`;

/** What an action needs from the page that it runs on. */
export interface ActionContext {
  me: Me | null;
  abilities: Abilities;
  /** The folder or file that the page is about. */
  current: Item | undefined;
  navigate: (url: string, options?: { replace: boolean }) => void;
  open: (item: Item) => void;
  /** Selects these items, if the page lists them, and gives the first the focus. */
  reveal: (ids: readonly string[]) => void;
  showDetails: (items: Items) => void;
  /** Called when an action ends, so that the page can recover the focus if the focused element is gone. */
  onSettled?: () => void;
}

/** An action bound to particular items, with its verdict for them. */
export interface BoundAction {
  action: ItemAction;
  verdict: Verdict;
  /** Runs the action, or shows why it is refused. */
  run: () => void;
}
