// Splits a reading (the scan route's tree of grants) into pathways: one chain of grants for each leaf.

import type { Schemas } from "../../api/index.ts";

export type Step = Schemas["ReadingStep"];
export type Path = Extract<Step, { $: "path" }>;
type Option = Extract<Step, { $: "option" }>;

/**
 * How a pathway ends. `whole`: at someone who holds the permission outright. `dead`: at someone who lacks it.
 * `ring`: at someone already on the pathway. `cut`: where the server truncated the reading.
 */
export type End = { kind: "whole"; option: Option } | { kind: "dead" | "ring" | "cut" };

/** A linked list of grants, last one first, so that pathways can share their common beginning. */
interface GrantChain {
  path: Path;
  before: GrantChain | undefined;
}

export interface Pathway {
  chain: GrantChain | undefined;
  end: End;
}

/** Every pathway, shortest first. It uses a queue, not recursion, since a pathway can pass through every user. */
export function pathways(reading: readonly Step[]): Pathway[] {
  const found: Pathway[] = [];
  const queue: { steps: readonly Step[]; chain?: GrantChain }[] = [{ steps: reading }];
  for (const { steps, chain } of queue) {
    const paths = steps.filter((step) => step.$ === "path");
    // Takes the first option only. Further ones are the same holder's rights to wider permissions.
    const option = steps.find((step) => step.$ === "option");
    const kind = (["cut", "ring"] as const).find((mark) => steps.some((step) => step.$ === mark)) ?? "dead";
    if (option) found.push({ chain, end: { kind: "whole", option } });
    else if (chain && paths.length === 0) found.push({ chain, end: { kind } });
    for (const path of paths) queue.push({ steps: path.reading, chain: { path, before: chain } });
  }
  return found;
}

/** A pathway's grants, from the one that the user holds back to the first that was made. */
export function grantsOf({ chain }: Pathway): Path[] {
  const paths: Path[] = [];
  for (let at = chain; at; at = at.before) paths.push(at.path);
  return paths.reverse();
}

/** A grant's `extra` as JSON text, or `undefined` if it is empty. */
export function extraText(extra: unknown): string | undefined {
  const json = JSON.stringify(extra ?? {});
  return json === "{}" ? undefined : json;
}

/** Cuts each UUID to its first four digits. Use it where the full permission is shown nearby. */
export function shorten(permission: string): string {
  return permission.replace(/\b([\da-f]{4})[\da-f]{4}(-[\da-f]{4}){3}-[\da-f]{12}\b/g, "$1…");
}
