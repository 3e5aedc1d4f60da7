import { isNameTaken, type Item, keys, refresh } from "../api/index.ts";
import { Semaphore } from "../lib/semaphore.ts";
import * as text from "../text/index.ts";
import { toast, toastError } from "../ui/index.ts";

const AT_ONCE = 4;
/** More than this take long enough to say that they have begun. */
const MANY = 50;

/** Tries `task` on every item, whatever becomes of the others. Tells of failures, and returns the rest. */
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

/** Like `attemptEach`, but an item whose name is taken is no failure: it is set aside, for the user to decide. */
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

/** After a refusal too, which is a sign that the page is out of date. */
export function refreshItems(): Promise<unknown> {
  return refresh(keys.items);
}
