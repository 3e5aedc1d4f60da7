// The order of levels, used to fill menus and to word a change as a gain or a loss. It decides no permission.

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

/** The levels above `hidden` that a share can give `entity`. */
export function givingLevels(entity?: Entity): Level[] {
  return entity === ANONYMOUS ? ["read", "write"] : ["read", "write", "admin"];
}
