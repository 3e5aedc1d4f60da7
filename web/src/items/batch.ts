import { isNameTaken, type Item, keys, refresh } from "../api/index.ts";
import { Semaphore } from "../lib/semaphore.ts";
import * as text from "../text/index.ts";
import { toast, toastError } from "../ui/index.ts";

const AT_ONCE = 4;
/** A batch of more items than this shows a toast when it starts, because it takes a while. */
const MANY = 50;

/** Runs `task` on every item, even if some fail. Reports failures in a toast, and returns the items that succeeded. */
export async function attemptEach(
  items: readonly Item[],
  task: (item: Item) => Promise<unknown>,
  describeFailure: (items: readonly Item[]) => string,
  atOnce = AT_ONCE,
): Promise<Item[]> {
  if (items.length > MANY) toast(text.actions.working(items));
  const semaphore = new Semaphore(atOnce);
  const failures = new Map<Item, unknown>();
  const attempt = (item: Item) => semaphore.run(() => task(item)).catch((error: unknown) => failures.set(item, error));
  await Promise.all(items.map(attempt));
  const [error] = failures.values();
  if (failures.size > 0) toastError(error, describeFailure([...failures.keys()]));
  return items.filter((item) => !failures.has(item));
}

/** Like `attemptEach`, but returns items whose name is taken separately, so that the user can decide about them. */
export async function attemptUnlessTaken(
  items: readonly Item[],
  task: (item: Item) => Promise<unknown>,
  describeFailure: (items: readonly Item[]) => string,
): Promise<{ done: Item[]; taken: Item[] }> {
  const taken = new Set<Item>();
  const attempt = (item: Item) =>
    task(item).catch((error: unknown) => {
      if (!isNameTaken(error)) throw error;
      taken.add(item);
    });
  const attempted = await attemptEach(items, attempt, describeFailure);
  return { done: attempted.filter((item) => !taken.has(item)), taken: attempted.filter((item) => taken.has(item)) };
}

/** Refetches every query that shows items. Call it after a refusal too, which suggests that the page is stale. */
export function refreshItems(): Promise<unknown> {
  return refresh(keys.items);
}
