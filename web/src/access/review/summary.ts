// Words the effect of a share change on the person concerned, which can differ from what was asked for.

import type { Entity, Level } from "../../api/index.ts";
import { ANONYMOUS } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { isBelow } from "../levels.ts";
import type { Preview, ShareChange } from "../shares.ts";
import { isLoss, levelsIn } from "./outcome.ts";

const words = text.sharing.outcome;

/** An entity's level on an item without the change and with it, counting its groups and the link. */
export function levelsOn(preview: Preview, item: string, entity: Entity): { before: Level; after: Level } {
  const found = levelsIn(preview).find((it) => it.entity === entity && "id" in it.item && it.item.id === item);
  return found ?? { before: "hidden", after: "hidden" };
}

/** A sentence on the entity's resulting access. With no preview, it says only that the share was saved. */
export function summarize(change: ShareChange, name: string, preview: Preview | undefined): string {
  if (!preview) return words.saved(name);
  const { item, entity, level: wanted, expiresAt } = change;
  const { before, after } = levelsOn(preview, item, entity);
  const hasMoreInside = levelsIn(preview).some((it) => it.entity === entity && isBelow(after, it.after));

  const summary = () => {
    if (after === "owner") return words.stillOwns(name);
    if (after === "hidden") return entity === ANONYMOUS ? words.linkIsOff : words.hasNone(name);
    if (wanted && isBelow(wanted, after)) return words.hasMore(name, after);
    if (before === after && !expiresAt) return wanted ? words.hadAlready(name, after) : words.stillHas(name, after);
    return expiresAt && after === wanted ? words.hasUntil(name, after, expiresAt) : words.has(name, after);
  };
  return hasMoreInside && isLoss({ before, after }) ? `${summary()} ${words.moreInside}` : summary();
}
