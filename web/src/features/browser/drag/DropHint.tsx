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
    // Blocks a drop outside any target, which would make the browser leave the app to open the file.
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
    dropPreview.set({ target: "", isAllowed: false, message: text.browser.drop.needsFolder });
  };
  addEventListener("dragover", onUnclaimed, { signal });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget ?? dropPreview.set(undefined), { signal });
  addEventListener("dragend", endDrag, { signal });
  // Also ends the drag on the next press, because a row that has scrolled out of the DOM gets no `dragend`.
  addEventListener("pointerdown", endDrag, { signal, capture: true });
  return () => listening.abort();
}
