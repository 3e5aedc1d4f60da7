import { Ban, CornerDownRight } from "lucide-react";
import { type ReactNode, useEffect } from "react";

import { useStore } from "../../../lib/store.ts";
import * as text from "../../../text/index.ts";
import { dropPreview, endDrag, hasFiles } from "./state.ts";
import styles from "./drag.module.css";

/** Says what a drop would do, or why it is refused. Mount it once. */
export function DropHint(): ReactNode {
  const current = useStore(dropPreview);
  useEffect(watchDrags, []);
  return (
    current && (
      <div role="status" className={styles.hint}>
        {current.isAllowed ? <CornerDownRight aria-hidden /> : <Ban aria-hidden />}
        {current.message}
      </div>
    )
  );
}

function watchDrags(): () => void {
  const listening = new AbortController();
  const { signal } = listening;
  const onUnclaimed = (event: DragEvent): void => {
    if (!event.dataTransfer || !hasFiles(event.dataTransfer)) {
      dropPreview.set(undefined);
      return;
    }
    // Or else the browser would leave the app, to show the file.
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
    dropPreview.set({ target: "", isAllowed: false, message: text.browser.drop.needsFolder });
  };
  addEventListener("dragover", onUnclaimed, { signal });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget ?? dropPreview.set(undefined), { signal });
  addEventListener("dragend", endDrag, { signal });
  // A row that has scrolled out of the page is told of no end, but no press comes during a drag.
  addEventListener("pointerdown", endDrag, { signal, capture: true });
  return () => listening.abort();
}
