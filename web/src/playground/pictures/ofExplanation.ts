// Draws an explanation: a card for each claim. Reasons that lead to another claim are arrows, and the rest notes.

import type { Evaluation, FullClaim, FullExplanation, FullReason, Terms } from "@stile/engine";

import { playground } from "../../text/playground.ts";
import { valueText } from "../analysis/context.ts";
import { setText, subjectText, tupleText } from "../analysis/notation.ts";
import { type Arrow, type Card, type Drawing, MAX_ARROWS, nearest } from "./drawing.ts";

const words = playground.explanation;
const MAX_NOTES = 8;

export function drawExplanation({ claims }: FullExplanation): Drawing {
  const steps = (from: number) =>
    (claims[from]?.reasons ?? []).flatMap((reason) =>
      "claim" in reason && reason.claim !== null ? { from, to: reason.claim, reason } : [],
    );
  const { shown, isCut } = nearest([0], (from) => steps(from).map(({ to }) => to));

  const cards = claims.flatMap((claim, position) => (shown.has(position) ? card(claim, position) : []));
  const drawn = [...shown].flatMap(steps).filter(({ to }) => shown.has(to));
  const arrows = drawn.slice(0, MAX_ARROWS).map(({ from, to, reason }): Arrow => {
    const tone = claims[to]?.holds ? "holds" : "fails";
    return { from: String(from), to: String(to), tone, ...labelOf(reason) };
  });
  return { direction: "TB", cards, arrows, start: "0", isCut: isCut || drawn.length > MAX_ARROWS };
}

function card(claim: FullClaim, position: number): Card {
  const { set, subject, part, logic, holds, reasons, truncated } = claim;
  const isNamed = !part && logic !== "any_grant";
  // Whole reasons are compared, because two conditions may have a value in common.
  const facts = [...new Map(reasons.map(factsOf).map((lines) => [lines.join("\n"), lines])).values()].flat();
  const notes = [
    ...(isNamed && subject ? [words.about(subjectText(subject))] : []),
    ...(isNamed && logic !== "any" ? [words.logic[logic]] : []),
    ...facts.slice(0, MAX_NOTES),
    ...(facts.length > MAX_NOTES || truncated ? [words.more] : []),
  ];
  const step = logic === "any_grant" && !holds ? words.notInForce : words.logic[logic];
  const title = marked(holds, isNamed ? setText(set) : step);
  return { id: String(position), title, notes, tone: holds ? "holds" : "fails" };
}

function factsOf(reason: FullReason): string[] {
  switch (reason.kind) {
    case "stored":
      return [marked(true, tupleText(reason.tuple))];
    case "not_stored":
      return [marked(false, words.notStored(reason.set.relation))];
    case "nothing_to_traverse":
      return [marked(false, words.nothingToTraverse(reason.set.relation))];
    case "expired":
      return [tupleText(reason.tuple), marked(false, words.expired(reason.terms.expires_at ?? ""))];
    case "granted":
      return [tupleText(reason.tuple), ...expiryOf(reason.terms)];
    case "conditional":
      return [tupleText(reason.tuple), ...expiryOf(reason.terms), ...conditionLines(reason.condition)];
    case "condition":
      return conditionLines(reason.condition);
    case "itself":
      return [marked(true, words.itself(setText(reason.set)))];
    case "followed":
    case "operand":
      return [];
  }
}

/** A condition's result and text, and a line for each value that it saw. */
function conditionLines({ name, expression, values, holds }: Evaluation): string[] {
  const seen = Object.entries(values).map(([parameter, value]) => `· ${parameter} = ${valueText(value)}`);
  return [marked(holds, `${name}: ${expression.trim().replace(/\s+/g, " ")}`), ...seen];
}

function expiryOf({ expires_at }: Terms): string[] {
  return expires_at === undefined ? [] : [marked(true, words.expires(expires_at))];
}

function labelOf(reason: FullReason): { label?: string } {
  if (reason.kind === "followed") return { label: reason.tuple.relation };
  return reason.kind === "granted" || reason.kind === "conditional" ? { label: words.issuer } : {};
}

/** Prefixes a tick or a cross, so that colour is never the only sign of whether something holds. */
function marked(holds: boolean | null, line: string): string {
  if (holds === null) return `? ${line}`;
  return `${holds ? "✓" : "✗"} ${line}`;
}
