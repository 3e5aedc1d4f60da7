// Shows the progress of a purge, move, copy or transfer that the drive runs as a job.

import { api, body, type Item, type Schemas } from "../api/index.ts";
import { Store } from "../lib/store.ts";
import * as text from "../text/index.ts";
import { toastProgress } from "../ui/index.ts";

const POLL_MS = 700;

type Action = Exclude<Schemas["JobAction"], "offboard">;

/** Waits for `request`, and meanwhile shows a toast with the progress of its job, if it has one. */
export async function withJobProgress<T>(action: Action, item: Item, request: Promise<T>): Promise<T> {
  const percent = new Store(0);
  let closeToast: (() => void) | undefined;
  let isSettled = false;

  const poll = async (): Promise<void> => {
    const job = await findJob(action, item);
    if (isSettled) return;
    if (job) {
      percent.set(job.percent);
      closeToast ??= toastProgress(text.actions.underWay[action]([item]), percent);
    }
    timer = setTimeout(() => void poll(), POLL_MS);
  };
  let timer = setTimeout(() => void poll(), POLL_MS);

  try {
    return await request;
  } finally {
    isSettled = true;
    clearTimeout(timer);
    closeToast?.();
  }
}

async function findJob(action: Action, item: Item): Promise<Schemas["JobView"] | undefined> {
  // A failure is ignored, since the request itself reports an outage.
  const running = await body(api.GET("/api/jobs")).catch(() => undefined);
  return running?.jobs.find((job) => job.action === action && job.item === item.id);
}
