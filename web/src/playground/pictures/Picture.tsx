import { type ReactNode, useId } from "react";

import { classes } from "../../ui/index.ts";
import type { Card } from "./drawing.ts";
import { type Box, FONT, type Layout, LINE_HEIGHT, PADDING, shorten } from "./layout.ts";
import styles from "./Picture.module.css";

const ARROW_TONES = ["plain", "dotted", "holds", "fails"] as const;

export function Picture({ layout, scale, label }: { layout: Layout; scale: number; label: string }): ReactNode {
  const { width, height, frames, arrows, cards } = layout;
  const id = useId();
  return (
    <svg
      role="img"
      aria-label={label}
      viewBox={`0 0 ${width} ${height}`}
      width={width * scale}
      height={height * scale}
      fontFamily={FONT.family}
      fontSize={FONT.note}
      className={styles.picture}
    >
      {ARROW_TONES.map((tone) => (
        <marker key={tone} id={id + tone} markerWidth={6} markerHeight={6} refX={6} refY={3} orient="auto">
          <path d="M0,0 L6,3 L0,6 z" className={classes(styles.head, styles[tone])} />
        </marker>
      ))}
      {frames.map(({ name, box }) => (
        <rect key={name} {...corners(box)} rx={12} className={styles.frame} />
      ))}
      {arrows.map(({ arrow: { tone }, path }, index) => (
        <path key={index} d={path} markerEnd={`url(#${id}${tone})`} className={classes(styles.arrow, styles[tone])} />
      ))}
      {arrows.map(
        ({ arrow, label: box }, index) =>
          box && (
            <g key={index} className={styles.label}>
              <rect {...corners(box)} rx={4} />
              <text x={box.x} y={box.y}>
                {shorten(arrow.label ?? "")}
              </text>
            </g>
          ),
      )}
      {frames.map(({ name, box }) => (
        <text key={name} x={corners(box).x + PADDING.x} y={corners(box).y + PADDING.x} className={styles.frameName}>
          {shorten(name)}
        </text>
      ))}
      {cards.map(({ card, box }) => (
        <CardShape key={card.id} card={card} box={box} />
      ))}
    </svg>
  );
}

function CardShape({ card: { title, notes, tone }, box }: { card: Card; box: Box }): ReactNode {
  const rectangle = corners(box);
  const [x, y] = [rectangle.x + PADDING.x, rectangle.y + PADDING.y + LINE_HEIGHT / 2];
  return (
    <g className={classes(styles.card, styles[tone])}>
      <title>{[title, ...notes].join("\n")}</title>
      <rect {...rectangle} rx={tone === "permit" ? box.height / 2 : 6} />
      <text x={x} y={y} fontSize={FONT.title} className={styles.title}>
        {shorten(title)}
      </text>
      {notes.map((note, index) => (
        <text key={index} x={x} y={y + (index + 1) * LINE_HEIGHT}>
          {shorten(note)}
        </text>
      ))}
    </g>
  );
}

function corners({ x, y, width, height }: Box) {
  return { x: x - width / 2, y: y - height / 2, width, height };
}
