export { useAbilities, useGroupAbilities, useWatchChanges, useWatchListing, useWatchMissing } from "./hooks.ts";
export type { Abilities, Action } from "./types.ts";
