import type { Item } from "../../../api/index.ts";
import { toast, toastError } from "../../../ui/index.ts";
import type { Verdict } from "../../abilities/index.ts";
import type { Table } from "./table.ts";
import type { Action, Items, Offer, Scene } from "./types.ts";
import { forgetUndo } from "./undo.ts";

/** In sections, none of them empty. */
export type Offers = readonly (readonly Offer[])[];

/** The actions of `table` that make sense for `items`. `hindrance` refuses them all. */
export function offersFor(table: Table, items: readonly Item[], scene: Scene, hindrance?: string): Offers {
  if (!isSome(items)) return [];
  const isInTrash = items[0].trashed_at != null;
  const fits = (action: Action): boolean =>
    (action.isForTrash ?? false) === isInTrash && (action.fits?.(items, scene) ?? true);
  return table
    .map((section) => section.filter(fits).map((action) => offer(action, items, scene, hindrance)))
    .filter((section) => section.length > 0);
}

function offer(action: Action, items: Items, scene: Scene, hindrance: string | undefined): Offer {
  let verdict: Verdict | undefined;
  const judge = (): Verdict => {
    const reason = hindrance ?? action.objection?.(items);
    if (reason !== undefined) return { allowed: false, reason };
    return action.needs ? scene.abilities.can(action.needs, items) : { allowed: true };
  };
  const perform = async (): Promise<void> => {
    forgetUndo();
    try {
      await action.run(items, scene);
    } catch (error) {
      toastError(error);
    }
    scene.settle?.();
  };
  return {
    action,
    // Only what is on screen is asked about: a selection may have thousands of items.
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
