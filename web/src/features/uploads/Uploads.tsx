import { type ReactNode, useEffect } from "react";

import { useMe, useUnsavedWork } from "../../api/index.ts";
import { useStore } from "../../lib/store.ts";
import { clearQueue, isActive, queue } from "./queue.ts";
// The panel is not lazy, because it is needed most when the network is down.
import { UploadPanel } from "./UploadPanel.tsx";

/**
 * Shows the upload queue. Mount it once for each user: unmounting cancels a signed-in user's uploads. A
 * visitor's continue if they sign in.
 */
export function Uploads(): ReactNode {
  const queued = useStore(queue);
  const isSignedIn = useMe() !== null;
  const isBusy = queued.some(isActive);
  useUnsavedWork(isBusy || queued.some(({ status }) => status === "failed"));
  useEffect(() => (isSignedIn ? clearQueue : undefined), [isSignedIn]);
  useEffect(() => {
    if (!isBusy) return undefined;
    const askFirst = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", askFirst);
    return () => removeEventListener("beforeunload", askFirst);
  }, [isBusy]);
  return queued.length > 0 && <UploadPanel queued={queued} />;
}
