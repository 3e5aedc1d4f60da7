// Reads a share in two parts: its expiring grants, and what is left after them.

import type { Entity, Level } from "../../api/index.ts";
import { inheritedLevel, isBelow } from "../../access/levels.ts";
import type { Access, Afterwards, Grant } from "../../access/shares.ts";

const AFTERWARDS: readonly Afterwards[] = ["inherit", "hidden", "read", "write"];

export interface Expiring {
  level: Level;
  expiresAt: string;
  /** The level after the expiry. If omitted, only the user's own expiring grant is replaced. */
  afterwards?: Afterwards;
}

/** The expiring grant that gives an entity its level, if one does. */
export function expiringGrant(access: Access): Grant | undefined {
  return expiringGrants(access).find((grant) => grant.level === access.level);
}

/** Whether setting `level` with no expiry would replace a temporary grant with a permanent one. */
export function dropsExpiry(access: Access, level: Level): boolean {
  return level !== "hidden" && expiringGrant(access) !== undefined;
}

/** The choices for what remains after `level` expires: those that give less. */
export function afterwardsChoices(access: Access, level: Level): Afterwards[] {
  return AFTERWARDS.filter((it) => isBelow(levelLeft(access, it), level));
}

/** Returns `wanted` if it is a valid choice, or else the first that is. It defaults to the share's permanent level. */
export function chooseAfterwards(access: Access, level: Level, wanted = permanentPart(access)): Afterwards {
  const choices = afterwardsChoices(access, level);
  return choices.find((it) => it === wanted) ?? choices[0] ?? "hidden";
}

/** Whether `afterwards` would remain without being set. Not if another admin's expiring grant could outlast it. */
export function isLeftAnyway(access: Access, me: Entity, afterwards: Afterwards): boolean {
  return afterwards === permanentPart(access) && expiringGrants(access).every((grant) => grant.issuer === me);
}

/** Whether a change lowers or shortens anything, as opposed to only raising or extending. */
export function takesAway(access: Access, me: Entity, { level, expiresAt, afterwards }: Expiring): boolean {
  const replaced = expiringGrants(access).filter((grant) => afterwards !== undefined || grant.issuer === me);
  const endsLater = (grant: Grant) => Date.parse(grant.expires_at ?? "") > Date.parse(expiresAt);
  if (replaced.some((grant) => isBelow(level, grant.level) || endsLater(grant))) return true;
  return afterwards !== undefined && isBelow(levelLeft(access, afterwards), levelLeft(access, permanentPart(access)));
}

export function levelLeft(access: Access, part: Level | "inherit"): Level {
  return part === "inherit" ? inheritedLevel(access) : part;
}

function expiringGrants({ explicit }: Access): Grant[] {
  return explicit.filter((grant) => grant.expires_at && grant.state === "in_force");
}

/** The share's level without its expiring grants. */
function permanentPart(access: Access): Level | "inherit" {
  const permanent = access.explicit.filter((grant) => !grant.expires_at && grant.state === "in_force");
  const byLevel = (a: Level, b: Level) => (isBelow(a, b) ? -1 : 1);
  const given = permanent.filter((grant) => !grant.restriction).map((grant) => grant.level);
  const holdsDown = (cap: Level) => cap === "hidden" || isBelow(cap, inheritedLevel(access));
  const caps = permanent.flatMap(({ cap }) => cap ?? []).filter(holdsDown);
  return given.toSorted(byLevel).at(-1) ?? caps.toSorted(byLevel)[0] ?? "inherit";
}
