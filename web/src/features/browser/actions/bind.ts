import type { Item } from "../../../api/index.ts";
import type { ActionContext, BoundAction, ItemAction, Items } from "../../../items/actions.ts";
import { isInTrash } from "../../../items/trashed.ts";
import * as text from "../../../text/index.ts";
import { toast, toastError, type Verdict } from "../../../ui/index.ts";
import type { ActionTable } from "./table.ts";
import { forgetUndo } from "./undo.ts";

/** Bound actions in the sections of a menu. No section is empty. */
export type ActionSections = readonly (readonly BoundAction[])[];

/** The running actions, by label and items. This stops a second key press from repeating one on a slow network. */
const underWay = new Set<string>();

/** Binds the actions of `table` that apply to `items`. If `blockedReason` is given, it disables them all. */
export function bindActions(
  table: ActionTable,
  items: readonly Item[],
  context: ActionContext,
  blockedReason?: string,
): ActionSections {
  if (!isSome(items)) return [];
  const areInTrash = isInTrash(items[0]);
  const appliesTo = (action: ItemAction): boolean =>
    (action.isForTrash ?? false) === areInTrash && (action.appliesTo?.(items, context) ?? true);
  return table
    .map((section) => section.filter(appliesTo).map((action) => bindAction(action, items, context, blockedReason)))
    .filter((section) => section.length > 0);
}

function bindAction(
  action: ItemAction,
  items: Items,
  context: ActionContext,
  blockedReason: string | undefined,
): BoundAction {
  let verdict: Verdict | undefined;
  const judge = (): Verdict => {
    const reason = blockedReason ?? action.disabledReason?.(items);
    if (reason !== undefined) return { allowed: false, reason };
    return action.needs ? context.abilities.can(action.needs, items) : { allowed: true };
  };
  const perform = async (): Promise<void> => {
    const key = JSON.stringify([action.label, items.map(({ id }) => id)]);
    if (underWay.has(key)) {
      toast(text.actions.working(items));
      return;
    }
    // Actions that create something may run twice at once: the user may well want two.
    if (action.needs !== "createIn") underWay.add(key);
    forgetUndo();
    try {
      await action.run(items, context);
    } catch (error) {
      toastError(error);
    }
    underWay.delete(key);
    context.onSettled?.();
  };
  return {
    action,
    // The verdict is computed on first use, because a selection may have thousands of items.
    get verdict() {
      return (verdict ??= judge());
    },
    run() {
      verdict ??= judge();
      if (verdict.allowed) void perform();
      else toast(verdict.reason);
    },
  };
}

function isSome(items: readonly Item[]): items is Items {
  return items.length > 0;
}
