import { lazy, type ReactNode, Suspense, useEffect } from "react";

import { ErrorBoundary } from "../../ui/ErrorBoundary.tsx";
import { useStore } from "../../ui/store.ts";
import { clearQueue, isActive, queue } from "./queue.ts";

const UploadPanel = lazy(async () => ({ default: (await import("./UploadPanel.tsx")).UploadPanel }));

/** Mount it once for each user: their uploads end when it goes. */
export function Uploads(): ReactNode {
  const queued = useStore(queue);
  const isBusy = queued.some(isActive);
  useEffect(() => clearQueue, []);
  useEffect(() => {
    if (!isBusy) return undefined;
    const askFirst = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", askFirst);
    return () => removeEventListener("beforeunload", askFirst);
  }, [isBusy]);
  if (queued.length === 0) return null;
  return (
    <ErrorBoundary>
      <Suspense>
        <UploadPanel queued={queued} />
      </Suspense>
    </ErrorBoundary>
  );
}
