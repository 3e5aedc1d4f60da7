// Previews, arranged for reading.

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
 * Nothing if the server could not work it out, or has not within `patienceMs`. Neither need stop the
 * change. A refusal is thrown.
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

/** Every level that a preview gives, where one that is kept is the same before and after. */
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

/** An adopted grant rests on its adopter. A preview may show that it would not hold, or leave that open. */
export type AdoptionOutlook = "holds" | "uncertain" | "lapses";

export function adoptionOutlook({ changes, lapsing }: Preview, adopter: Entity): AdoptionOutlook {
  if (lapsing.some((it) => it.issuer === adopter)) return "lapses";
  return changes.some((it) => it.entity === adopter && isLoss(it)) ? "uncertain" : "holds";
}

/** Nothing for a grant on an item that is a placeholder. */
export function grantName({ item, entity, issuer }: Lapse): GrantName | undefined {
  return "id" in item ? { item: item.id, entity, issuer } : undefined;
}

/** An issuer's permanent and expiring grants have the same key, as they are adopted together. */
export function lapseKey(lapse: Lapse): string {
  return JSON.stringify(grantName(lapse) ?? lapse);
}

/** Whether adopting these grants undoes the whole of a loss. */
export function isUndoneBy({ entity, before, items }: LevelShift, adopted: readonly Lapse[]): boolean {
  const restoring = adopted.filter((it) => it.entity === entity && it.level === before);
  const restored = new Set(restoring.map((it) => grantName(it)?.item));
  return items.every((item) => "id" in item && restored.has(item.id));
}
