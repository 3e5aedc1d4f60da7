// Levels as menus and summaries need them. Nothing here decides what anyone may do.

import type { Entity, Level } from "../../api/index.ts";
import { LINK } from "./shares.ts";

const ORDER: readonly Level[] = ["hidden", "read", "write", "admin", "owner"];

export function isBelow(level: Level, other: Level): boolean {
  return ORDER.indexOf(level) < ORDER.indexOf(other);
}

/** The levels that give `entity` something, of those that a share can have. */
export function givingLevels(entity?: Entity): Level[] {
  return entity === LINK ? ["read", "write"] : ["read", "write", "admin"];
}
