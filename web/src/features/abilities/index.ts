import { abilities as text } from "../../text/abilities.ts";
import type { Abilities, Target, Verdict } from "./types.ts";

export type { Abilities, Action, Target, Verdict } from "./types.ts";

const LOADING: Verdict = { allowed: false, reason: text.loading };
const NOT_LOADED: Abilities = { isReady: false, can: () => LOADING, canMove: () => LOADING };

/** Loads and follows what this user may do with `items`. Pass drop targets and the open folder too. */
export const useAbilities: (items: readonly Target[]) => Abilities = () => NOT_LOADED;

/** Refetches queries when something that concerns this user has changed. Mount it once. */
export const useFollowChanges: () => void = () => undefined;
