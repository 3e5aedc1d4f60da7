// A model as a drawing, and in words.

import type { Diagram, DiagramLink, DiagramNode } from "@stile/engine";

import { playground } from "../../text/playground.ts";
import { type Arrow, type Card, type Drawing, MAX_ARROWS, nearest } from "./drawing.ts";

const words = playground.model;

/** A node's name: `Document#view`, or just the namespace for an object node. */
export function nameOf(node: DiagramNode): string {
  if (node.kind !== "object") return `${node.namespace}#${titleOf(node)}`;
  return node.variant === "wildcard" ? `${node.namespace}:*` : node.namespace;
}

/** Draws the whole model or, given the index of a node as `focus`, only what that node depends on. */
export function drawModel(diagram: Diagram, focus?: number): Drawing {
  const { nodes } = diagram;
  const links = linksByNode(diagram);
  // Draws no arrows to plain types, which become notes: nearly every relation would point at `User`.
  const drawn = (from: number) => links(from).filter(({ to }) => to !== from && nodes[to]?.kind !== "object");

  const withMembers = new Set(nodes.filter((it) => it.kind !== "object").map((it) => it.namespace));
  const all = nodes.flatMap((node, position) =>
    node.kind === "object" && (node.variant === "wildcard" || withMembers.has(node.namespace)) ? [] : position,
  );
  const roots = focus === undefined ? all : [focus];
  const { shown, isCut } = nearest(roots, (from) => drawn(from).map(({ to }) => to));

  const cards = nodes.flatMap((node, position) =>
    shown.has(position) ? card(node, position, typesOf(diagram, links(position))) : [],
  );
  const arrows = [...shown].flatMap(drawn).filter(({ to }) => shown.has(to));
  const [busiest] = [...shown].sort((left, right) => drawn(right).length - drawn(left).length);
  return {
    direction: "LR",
    cards,
    arrows: arrows.slice(0, MAX_ARROWS).map(arrow),
    start: String(focus ?? busiest),
    isCut: isCut || arrows.length > MAX_ARROWS,
  };
}

/** A line for each class, relation, permit and traversal, with one beneath it for each link. */
export function describeModel(diagram: Diagram): string {
  const links = linksByNode(diagram);
  const lines = diagram.nodes.flatMap((node, position) => {
    if (node.kind === "object") return node.variant === "wildcard" ? [] : node.namespace;
    const ends = links(position).map((link) => `    ${words.links[link.kind]} ${endOf(diagram, link)}`);
    return [`  ${words.kinds[node.variant === "condition" ? "condition" : node.kind]} ${titleOf(node)}`, ...ends];
  });
  return lines.join("\n");
}

function linksByNode({ links }: Diagram): (from: number) => DiagramLink[] {
  const groups = Map.groupBy(links, ({ from }) => from);
  return (from) => groups.get(from) ?? [];
}

function typesOf(diagram: Diagram, links: DiagramLink[]): string[] {
  return links.filter(({ kind }) => kind === "holds").map((link) => endOf(diagram, link));
}

/** The name of what a link leads to, with the condition that such grants carry. */
function endOf({ nodes }: Diagram, { to, condition }: DiagramLink): string {
  const name = nodes[to] ? nameOf(nodes[to]) : "";
  return condition === undefined ? name : words.withCondition(name, condition);
}

function titleOf({ name, target, variant }: DiagramNode): string {
  if (target === undefined) return name;
  return `${variant === "every" ? words.every(name) : name} → ${target}`;
}

function card(node: DiagramNode, position: number, types: string[]): Card {
  const tones = { object: "plain", relation: "relation", permit: "permit", traversal: "step" } as const;
  const isCondition = node.variant === "condition";
  return {
    id: String(position),
    title: isCondition ? words.ifCondition(node.name) : titleOf(node),
    notes: node.kind === "relation" && types.length > 0 ? [types.join(" | ")] : [],
    tone: isCondition ? "step" : tones[node.kind],
    ...(node.kind !== "object" && { frame: node.namespace }),
  };
}

function arrow({ from, to, kind }: DiagramLink): Arrow {
  const ends = { from: String(from), to: String(to) };
  switch (kind) {
    case "negates":
      return { ...ends, tone: "fails", label: words.not };
    case "requires":
      return { ...ends, tone: "dotted", label: words.issuerNeeds };
    case "holds":
    case "walks":
      return { ...ends, tone: "dotted" };
    case "checks":
    case "reaches":
      return { ...ends, tone: "plain" };
  }
}
