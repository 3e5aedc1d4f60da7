// Positions a drawing's cards, frames and arrows with Dagre, which is given only numbers and sizes, never names.

import { graphlib, layout } from "@dagrejs/dagre";

import type { Arrow, Card, Drawing } from "./drawing.ts";

export const FONT = { family: 'ui-monospace, Menlo, Consolas, "Liberation Mono", monospace', title: 13, note: 11.5 };
export const PADDING = { x: 12, y: 8 };
export const LINE_HEIGHT = 18;
const MAX_CHARACTERS = 48;

interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its centre. */
export interface Box extends Point {
  width: number;
  height: number;
}

export interface Layout {
  width: number;
  height: number;
  frames: { name: string; box: Box }[];
  cards: { card: Card; box: Box }[];
  arrows: { arrow: Arrow; path: string; label: Box | undefined }[];
}

export function layOut({ direction, cards, arrows }: Drawing): Layout {
  const frames = [...new Set(cards.flatMap((card) => card.frame ?? []))];
  const frameId = (name: string) => `frame ${frames.indexOf(name)}`;
  const graph = new graphlib.Graph({ compound: frames.length > 0, multigraph: true });
  const spacing = { nodesep: 22, edgesep: 12, ranksep: direction === "LR" ? 28 : 40, marginx: 16, marginy: 16 };
  graph.setGraph({ rankdir: direction, ...spacing });

  for (const name of frames) graph.setNode(frameId(name), {});
  for (const card of cards) {
    graph.setNode(card.id, sizeOf(card));
    if (card.frame !== undefined) graph.setParent(card.id, frameId(card.frame));
  }
  for (const [index, { from, to, label }] of arrows.entries()) {
    const size = label && { width: widthOf(label, FONT.note) + 8, height: LINE_HEIGHT };
    graph.setEdge(from, to, { ...size, labelpos: "c" }, String(index));
  }
  layout(graph);

  const { width, height } = graph.graph() as Box;
  return {
    width,
    height,
    frames: frames.map((name) => ({ name, box: graph.node(frameId(name)) as Box })),
    cards: cards.map((card) => ({ card, box: graph.node(card.id) as Box })),
    arrows: arrows.map((arrow, index) => {
      const edge = graph.edge(arrow.from, arrow.to, String(index)) as Box & { points: Point[] };
      return { arrow, path: curve(edge.points), label: arrow.label ? edge : undefined };
    }),
  };
}

export function shorten(line: string): string {
  const characters = Array.from(line);
  if (characters.length <= MAX_CHARACTERS) return line;
  return `${characters.slice(0, MAX_CHARACTERS - 1).join("")}…`;
}

function sizeOf({ title, notes }: Card) {
  const widths = [widthOf(title, FONT.title, 600), ...notes.map((it) => widthOf(it, FONT.note))];
  return {
    width: Math.max(...widths) + 2 * PADDING.x,
    height: (1 + notes.length) * LINE_HEIGHT + 2 * PADDING.y,
  };
}

const ruler = document.createElement("canvas").getContext("2d");

/** Measures a line of text, because even a monospace font has wider glyphs for many scripts. */
function widthOf(line: string, size: number, weight = 400): number {
  if (!ruler) return shorten(line).length * size;
  ruler.font = `${weight} ${size}px ${FONT.family}`;
  return Math.ceil(ruler.measureText(shorten(line)).width);
}

/** A line through the points, with its corners rounded. */
function curve(points: Point[]): string {
  const steps = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0) return `M${x},${y}`;
    if (!next) return `L${x},${y}`;
    const previous = points[index - 1] ?? next;
    const halfway = (other: Point) => `${(x + other.x) / 2},${(y + other.y) / 2}`;
    return `L${halfway(previous)} Q${x},${y} ${halfway(next)}`;
  });
  return steps.join(" ");
}
