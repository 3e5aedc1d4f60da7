import { keys, refresh } from "../../api/index.ts";
import type { FolderRef } from "../../items/names.ts";
import { Store } from "../../lib/store.ts";
import { Clashes } from "./clashes.ts";
import type { Entry } from "./entries.ts";
import { type Progress, Upload } from "./upload.ts";

export interface Queued extends Progress {
  upload: Upload;
}

/** Throttles rendering, because progress events come far more often than is worth drawing. */
const DRAW_EVERY_MS = 100;
const REFRESH_EVERY_MS = 500;

let uploads: readonly Upload[] = [];

export const queue = new Store<readonly Queued[]>([]);

const draw = (): void => queue.set(uploads.map((upload) => ({ upload, ...upload.progress })));
const drawSoon = throttled(draw, DRAW_EVERY_MS);
const refreshSoon = throttled(() => refresh(keys.items), REFRESH_EVERY_MS);

export function enqueue(entries: readonly Entry[], folder: FolderRef): void {
  const onChange = (isWritten: boolean): void => {
    drawSoon();
    if (isWritten) refreshSoon();
  };
  const options = { folder, clashes: new Clashes(entries), onChange };
  const added = entries.map((entry) => new Upload(entry, options));
  uploads = [...uploads, ...added];
  for (const upload of added) upload.start();
  draw();
}

export function isActive({ status }: Progress): boolean {
  return status === "waiting" || status === "running";
}

/** Cancels every upload and empties the queue. */
export function clearQueue(): void {
  for (const upload of uploads) upload.cancel();
  uploads = [];
  draw();
}

/** Returns a function that schedules `task`. Runs never overlap, and are at least `pause` milliseconds apart. */
function throttled(task: () => unknown, pause: number): () => void {
  let [isWanted, isRunning] = [false, false];
  const loop = async (): Promise<void> => {
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await task();
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    isRunning = false;
  };
  return () => {
    isWanted = true;
    if (!isRunning) void loop();
  };
}
