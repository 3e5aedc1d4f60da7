// Saves before the user leaves the editor, and warns if changes would be lost.

import { type RefObject, useEffect, useEffectEvent, useRef, useState } from "react";

import * as text from "../../text/index.ts";
import { confirm } from "../../ui/index.ts";
import type { EditorSession } from "./session.ts";

interface Leaving {
  /** Saves, then calls `go`. If the save fails, asks whether to leave anyway. */
  leaveBy: (go: () => void) => void;
  isSaving: boolean;
}

export function useLeaving(session: RefObject<EditorSession | null>, hasChanges: boolean): Leaving {
  const [isSaving, setSaving] = useState(false);
  const isReleased = useRef(false);

  async function mayLeave(): Promise<boolean> {
    if (!hasChanges) return true;
    setSaving(true);
    const isSaved = await session.current?.save();
    setSaving(false);
    return isSaved === true || confirm({ ...text.editor.leave, isDestructive: true });
  }

  function leaveBy(go: () => void): void {
    if (isSaving) return;
    void mayLeave().then((may) => {
      isReleased.current = may;
      if (may) go();
    });
  }

  // Intercepts Back and Forward: within the app they unload nothing, so `beforeunload` does not fire.
  const onNavigate = useEffectEvent((event: NavigateEvent) => {
    if (event.navigationType !== "traverse" || !event.cancelable || isReleased.current) return;
    event.preventDefault();
    leaveBy(() => void navigation.traverseTo(event.destination.key));
  });

  useEffect(() => {
    if (!hasChanges) return;
    const listening = new AbortController();
    const { signal } = listening;
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
    if ("navigation" in window) navigation.addEventListener("navigate", (event) => onNavigate(event), { signal });
    return () => listening.abort();
  }, [hasChanges]);

  return { leaveBy, isSaving };
}
