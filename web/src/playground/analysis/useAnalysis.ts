import type { Diagram } from "@stile/engine";
import { useEffect, useState } from "react";

import type { Workspace } from "../workspace/workspace.ts";
import { analyse, type Analysis, type LoadedEngine } from "./analyse.ts";

const TYPING_PAUSE_MS = 200;

export interface AnalysisState {
  latest: Analysis;
  /** The last good diagram and engine. They are stale if `latest` has none. */
  diagram: Diagram | undefined;
  loaded: LoadedEngine | undefined;
}

/**
 * Analyses the workspace whenever typing pauses, and keeps the last good results. A new `navigationId` means
 * another workspace: it is analysed at once, and the old results are dropped.
 */
export function useAnalysis({ model, tuples, strict }: Workspace, navigationId: number): AnalysisState {
  const [analysis, setAnalysis] = useState(() => advance(analyse({ model, tuples, strict })));
  const { sources } = analysis.latest;
  const isCurrent = sources.model === model && sources.tuples === tuples && sources.strict === strict;

  const [lastNavigationId, setLastNavigationId] = useState(navigationId);
  if (navigationId !== lastNavigationId) {
    setLastNavigationId(navigationId);
    if (!isCurrent) setAnalysis(advance(analyse({ model, tuples, strict })));
  }

  useEffect(() => {
    if (isCurrent) return;
    const timer = setTimeout(() => {
      const latest = analyse({ model, tuples, strict });
      setAnalysis((former) => advance(latest, former));
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [isCurrent, model, tuples, strict]);

  return analysis;
}

function advance(latest: Analysis, former?: AnalysisState): AnalysisState {
  return {
    latest,
    diagram: latest.diagram ?? former?.diagram,
    loaded: latest.loaded ?? former?.loaded,
  };
}
