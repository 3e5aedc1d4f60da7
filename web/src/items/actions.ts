import type { LucideIcon } from "lucide-react";

import type { Item, Me } from "../api/index.ts";
import type { Abilities, Action } from "../abilities/index.ts";
import type { Verdict } from "../ui/index.ts";

export type Items = readonly [Item, ...Item[]];

/** Something that can be done to items. Menus, toolbars and shortcuts are all made from these. */
export interface ItemAction {
  label: string;
  icon: LucideIcon;
  /** What the engine must allow on every item. */
  needs?: Action;
  /** A refusal that has nothing to do with permissions, such as of too many items. */
  disabledReason?: (items: Items) => string | undefined;
  /** Whether it makes any sense for these items. If not it is left out, where a refusal is greyed out. */
  appliesTo?: (items: Items, context: ActionContext) => boolean;
  /** It is for items in the trash, which no other action is. */
  isForTrash?: boolean;
  /** It has a button of its own in toolbars, on wide screens or on all. */
  button?: "wide" | "always";
  shortcut?: Shortcut;
  run: (items: Items, context: ActionContext) => unknown;
}

export type Shortcut = "F2" | "Delete" | `Alt+${string}`;

/** The page on which an action is taken. */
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
  /** Called when an action is over, as it may have taken away what had the focus. */
  onSettled?: () => void;
}

/** An action, as it stands for some items. */
export interface BoundAction {
  action: ItemAction;
  verdict: Verdict;
  /** Does it, or says why not. */
  run: () => void;
}
