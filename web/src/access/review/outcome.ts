// Groups and classifies the changes in a preview, for display.

import { ApiError, type Entity, type Level, type Schemas } from "../../api/index.ts";
import { isBelow } from "../levels.ts";
import type { GrantName, Preview } from "../shares.ts";

export type Lapse = Schemas["Lapse"];

/** One entity's change from one level to another, on however many items. */
export interface LevelShift {
  entity: Entity;
  before: Level;
  after: Level;
  items: Schemas["Mention"][];
}

/**
 * Fetches a preview. Resolves to `undefined` on a server error or after `timeoutMs`, since neither should block
 * the change. Any other failure is thrown.
 */
export async function tryPreview(preview: () => Promise<Preview>, timeoutMs?: number): Promise<Preview | undefined> {
  const overdue = new Promise<undefined>((resolve) => {
    if (timeoutMs !== undefined) setTimeout(resolve, timeoutMs);
  });
  try {
    return await Promise.race([preview(), overdue]);
  } catch (error) {
    if (error instanceof ApiError && error.status >= 500) return undefined;
    throw error;
  }
}

export function merge(previews: readonly Preview[]): Preview {
  return {
    changes: previews.flatMap((it) => it.changes),
    kept: previews.flatMap((it) => it.kept),
    lapsing: previews.flatMap((it) => it.lapsing),
    others_gain: previews.some((it) => it.others_gain),
    names: Object.fromEntries(previews.flatMap((it) => Object.entries(it.names))),
    emails: Object.fromEntries(previews.flatMap((it) => Object.entries(it.emails))),
  };
}

export function changesNothing({ changes, lapsing, others_gain }: Preview): boolean {
  return changes.length === 0 && lapsing.length === 0 && !others_gain;
}

/** All the levels in a preview as changes. A kept level has the same `before` and `after`. */
export function levelsIn({ changes, kept }: Preview): Schemas["LevelChange"][] {
  return [...changes, ...kept.map(({ level, ...rest }) => ({ ...rest, before: level, after: level }))];
}

export function shifts(preview: Preview): Record<"losses" | "gains" | "kept", LevelShift[]> {
  const alike = new Map<string, LevelShift>();
  for (const { item, ...change } of levelsIn(preview)) {
    const key = `${change.entity} ${change.before} ${change.after}`;
    const shift = alike.get(key) ?? { ...change, items: [] };
    shift.items.push(item);
    alike.set(key, shift);
  }
  const all = [...alike.values()];
  return {
    losses: all.filter(isLoss),
    gains: all.filter((it) => isBelow(it.before, it.after)),
    kept: all.filter((it) => it.before === it.after),
  };
}

export function isLoss({ before, after }: Pick<LevelShift, "before" | "after">): boolean {
  return isBelow(after, before);
}

/** Whether adopted grants would stay in force. They do only while the adopter is an admin, which the change may end. */
export type AdoptionOutlook = "holds" | "uncertain" | "lapses";

export function adoptionOutlook({ changes, lapsing }: Preview, adopter: Entity): AdoptionOutlook {
  if (lapsing.some((it) => it.issuer === adopter)) return "lapses";
  return changes.some((it) => it.entity === adopter && isLoss(it)) ? "uncertain" : "holds";
}

/** What identifies a lapsing grant to the API, or `undefined` if its item is hidden from the user. */
export function grantName({ item, entity, issuer }: Lapse): GrantName | undefined {
  return "id" in item ? { item: item.id, entity, issuer } : undefined;
}

/** A key for a lapsing grant. An issuer's permanent and expiring grants share one, as they are adopted together. */
export function lapseKey(lapse: Lapse): string {
  return JSON.stringify(grantName(lapse) ?? lapse);
}

/** Whether adopting these grants undoes the whole of a loss. */
export function isUndoneBy({ entity, before, items }: LevelShift, adopted: readonly Lapse[]): boolean {
  const restoring = adopted.filter((it) => it.entity === entity && it.level === before);
  const restored = new Set(restoring.map((it) => grantName(it)?.item));
  return items.every((item) => "id" in item && restored.has(item.id));
}
