export { useAbilities, useFollowAbsent, useFollowChanges, useFollowListing, useGroupAbilities } from "./hooks.ts";
export type { Abilities, Action } from "./types.ts";
