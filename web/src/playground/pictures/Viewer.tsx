import { Maximize, ZoomIn, ZoomOut } from "lucide-react";
import { type ReactNode, useCallback, useLayoutEffect, useMemo, useRef, useState } from "react";

import { playground } from "../../text/playground.ts";
import { IconButton, Notice, repeatable } from "../../ui/index.ts";
import { Segments } from "../controls/Segments.tsx";
import type { Drawing } from "./drawing.ts";
import { layOut } from "./layout.ts";
import { Picture } from "./Picture.tsx";
import styles from "./Viewer.module.css";

const words = playground.picture;
const MAX_LINES = 5000;
/** Zoom limits. A large picture opens at `readable` and scrolls, instead of shrinking further. */
const SCALE = { least: 0.1, readable: 0.7, most: 2, step: 1.25 };

interface Props {
  name: string;
  drawing: Drawing;
  /** What the picture shows, as lines of text. */
  description: string;
  /** Shown if the drawing leaves something out. */
  cutNote: string;
  /** More controls. */
  children?: ReactNode;
}

/** A picture that can be zoomed and scrolled, or its text. */
export function Viewer({ name, drawing, description, cutNote, children }: Props): ReactNode {
  const [form, setForm] = useState<keyof typeof words.forms>("picture");
  const [zoom, setZoom] = useState<{ of: Drawing; scale: number }>();
  const [room, measure] = useRoom();
  const layout = useMemo(() => layOut(drawing), [drawing]);

  const fit = Math.min(1, room.width / layout.width, room.height / layout.height);
  const scale = zoom?.of === drawing ? zoom.scale : Math.max(fit, SCALE.readable);
  const zoomTo = (to: number) => setZoom({ of: drawing, scale: Math.min(Math.max(to, SCALE.least), SCALE.most) });
  const label = form === "picture" ? words.asPicture(name) : words.asText(name);

  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const start = layout.cards.find(({ card }) => card.id === drawing.start)?.box;
    if (form !== "picture" || !start) return;
    // Centres on the start card. A picture that overflows always opens at `SCALE.readable`.
    const centre = (position: number, length: number) => position * SCALE.readable - length / 2;
    scroller.current?.scrollTo(centre(start.x, room.width), centre(start.y, room.height));
  }, [layout, drawing, form, room]);

  return (
    <>
      <div className={styles.controls}>
        {children}
        <Segments label={words.form} options={words.forms} value={form} onChange={setForm} />
        {form === "picture" && (
          <div className={styles.zoom}>
            <IconButton {...repeatable} icon={ZoomOut} label={words.zoomOut} onPress={() => zoomTo(scale / SCALE.step)} />
            <IconButton {...repeatable} icon={ZoomIn} label={words.zoomIn} onPress={() => zoomTo(scale * SCALE.step)} />
            <IconButton icon={Maximize} label={words.fit} onPress={() => zoomTo(fit)} />
          </div>
        )}
      </div>
      {form === "picture" && drawing.isCut && <Notice>{cutNote}</Notice>}
      <div ref={measure} className={styles.room}>
        <div key={form} ref={scroller} role="group" aria-label={label} tabIndex={0} className={styles.scroller}>
          {form === "picture" ? (
            <Picture layout={layout} scale={scale} label={`${label}. ${words.alternative}`} />
          ) : (
            <pre>{firstLines(description)}</pre>
          )}
        </div>
      </div>
    </>
  );
}

function useRoom() {
  const [room, setRoom] = useState({ width: Infinity, height: Infinity });
  const measure = useCallback((element: HTMLDivElement) => {
    const observer = new ResizeObserver(() => {
      setRoom({ width: element.clientWidth - 1, height: element.clientHeight - 1 });
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return [room, measure] as const;
}

function firstLines(description: string): string {
  const lines = description.split("\n");
  if (lines.length <= MAX_LINES) return description;
  return [...lines.slice(0, MAX_LINES), words.moreLines(lines.length - MAX_LINES)].join("\n");
}
