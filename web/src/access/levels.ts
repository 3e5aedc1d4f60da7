// The order of levels, to word a change as a gain or a loss and to fill menus. It decides nothing.

import type { Entity, Level } from "../api/index.ts";
import { ANONYMOUS } from "../entities/names.ts";
import type { Access } from "./shares.ts";

const ORDER: readonly Level[] = ["hidden", "read", "write", "admin", "owner"];

export function isBelow(level: Level, other: Level): boolean {
  return ORDER.indexOf(level) < ORDER.indexOf(other);
}

export function inheritedLevel({ inherited }: Access): Level {
  return inherited?.level ?? "hidden";
}

/** The levels that give `entity` something, of those that a share can have. */
export function givingLevels(entity?: Entity): Level[] {
  return entity === ANONYMOUS ? ["read", "write"] : ["read", "write", "admin"];
}
