// What a picture shows, before it has been laid out.

/** Classes of `Picture.module.css`. */
type Tone = "plain" | "relation" | "permit" | "step" | "holds" | "fails";

export interface Card {
  id: string;
  title: string;
  /** Smaller lines beneath the title. */
  notes: string[];
  tone: Tone;
  /** The name of the frame that contains the card. */
  frame?: string;
}

export interface Arrow {
  from: string;
  to: string;
  label?: string;
  tone: "plain" | "dotted" | "holds" | "fails";
}

export interface Drawing {
  direction: "LR" | "TB";
  cards: Card[];
  arrows: Arrow[];
  /** The card to bring into view, if the picture does not fit. */
  start: string;
  /** Whether something was left out for size. */
  isCut: boolean;
}

/** Size limits. A larger picture is unreadable, and slow to lay out. */
const MAX_CARDS = 80;
export const MAX_ARROWS = 200;

/** Up to {@link MAX_CARDS} nodes reachable from `roots`, breadth first. */
export function nearest(roots: number[], next: (from: number) => number[]) {
  const found = new Set(roots);
  for (const from of found) {
    if (found.size > MAX_CARDS) break;
    for (const to of next(from)) found.add(to);
  }
  return { shown: new Set([...found].slice(0, MAX_CARDS)), isCut: found.size > MAX_CARDS };
}
