export { useAbilities, useFollowChanges, useFollowListing, useGroupAbilities } from "./hooks.ts";
export type { Listing } from "./interests.ts";
export type { Abilities, Action, GroupAbilities, Target, Verdict } from "./types.ts";
