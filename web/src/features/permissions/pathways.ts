// A reading is a tree. Each way from its root to a leaf is one pathway.

import type { Schemas } from "../../api/index.ts";

export type Step = Schemas["ReadingStep"];
export type Path = Extract<Step, { $: "path" }>;
type Option = Extract<Step, { $: "option" }>;

/** How a pathway ends: at an option, at someone who has nothing, back in itself, or where the reading was cut. */
export type End = { kind: "whole"; option: Option } | { kind: "dead" | "ring" | "cut" };

/** Pathways share their beginnings, so each keeps only a link to its last grant. */
interface GrantChain {
  path: Path;
  before: GrantChain | undefined;
}

export interface Pathway {
  chain: GrantChain | undefined;
  end: End;
}

/** The shortest first. It does not recurse, since a pathway can be as long as there are users. */
export function pathways(reading: readonly Step[]): Pathway[] {
  const found: Pathway[] = [];
  const queue: { steps: readonly Step[]; chain?: GrantChain }[] = [{ steps: reading }];
  for (const { steps, chain } of queue) {
    const paths = steps.filter((step) => step.$ === "path");
    // Further options are the same holder's rights to wider strings.
    const option = steps.find((step) => step.$ === "option");
    const kind = (["cut", "ring"] as const).find((mark) => steps.some((step) => step.$ === mark)) ?? "dead";
    if (option) found.push({ chain, end: { kind: "whole", option } });
    else if (chain && paths.length === 0) found.push({ chain, end: { kind } });
    for (const path of paths) queue.push({ steps: path.reading, chain: { path, before: chain } });
  }
  return found;
}

/** From the grant that the user holds, back to the first that was made. */
export function grantsOf({ chain }: Pathway): Path[] {
  const paths: Path[] = [];
  for (let at = chain; at; at = at.before) paths.push(at.path);
  return paths.reverse();
}

/** A grant's `extra` as text, unless it says nothing. */
export function extraText(extra: unknown): string | undefined {
  const json = JSON.stringify(extra ?? {});
  return json === "{}" ? undefined : json;
}

/** With each id cut to its first digits, for where the whole string is near by. */
export function shorten(permission: string): string {
  return permission.replace(/\b([\da-f]{4})[\da-f]{4}(-[\da-f]{4}){3}-[\da-f]{12}\b/g, "$1…");
}
