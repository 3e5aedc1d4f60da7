import type { Diagram } from "@stile/engine";
import { useEffect, useState } from "react";

import type { Sketch } from "../sketch/sketch.ts";
import { type Analysis, analyse, type World } from "./world.ts";

const TYPING_PAUSE_MS = 200;

export interface Progress {
  latest: Analysis;
  /** The last that there were. They are stale if `latest` has none. */
  diagram: Diagram | undefined;
  world: World | undefined;
}

/**
 * Analyses the sketch whenever typing pauses, and remembers the last good results. A `move` to
 * another sketch is followed at once, and forgets them.
 */
export function useAnalysis({ model, tuples, strict }: Sketch, move: number): Progress {
  const [progress, setProgress] = useState(() => advance(analyse({ model, tuples, strict })));
  const { sources } = progress.latest;
  const isCurrent = sources.model === model && sources.tuples === tuples && sources.strict === strict;

  const [lastMove, setLastMove] = useState(move);
  if (move !== lastMove) {
    setLastMove(move);
    if (!isCurrent) setProgress(advance(analyse({ model, tuples, strict })));
  }

  useEffect(() => {
    if (isCurrent) return;
    const timer = setTimeout(() => {
      const latest = analyse({ model, tuples, strict });
      setProgress((former) => advance(latest, former));
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [isCurrent, model, tuples, strict]);

  return progress;
}

function advance(latest: Analysis, former?: Progress): Progress {
  return {
    latest,
    diagram: latest.diagram ?? former?.diagram,
    world: latest.world ?? former?.world,
  };
}
