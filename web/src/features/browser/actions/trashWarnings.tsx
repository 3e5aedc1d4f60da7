// Confirmations for trashing and purging. They warn of contents that the user might not know are affected.

import type { ReactNode } from "react";

import { api, body, hasStatus, type Item, type Schemas } from "../../../api/index.ts";
import { itemName } from "../../../items/names.ts";
import { Semaphore } from "../../../lib/semaphore.ts";
import * as text from "../../../text/index.ts";
import { confirm } from "../../../ui/index.ts";
import styles from "./trashWarnings.module.css";

type Deletion = "/api/items/{id}" | "/api/trash/{id}";
type Inside = Schemas["DeletionPreview"];

const words = text.actions;

const PREVIEWS_AT_ONCE = 6;
/** How long to wait for a preview. After that the dialog says the contents are unknown, and the user can go on. */
const PREVIEW_TIMEOUT_MS = 4000;
const ITEMS_NAMED = 10;

/** Resolves to whether to go on. It asks only if the folders hold other people's items, or the preview failed. */
export async function confirmTrashing(items: readonly Item[]): Promise<boolean> {
  const inside = await lookInside(items, "/api/items/{id}");
  if (inside?.owned_by_others.length === 0) return true;
  const message = inside ? (
    <div className={styles.warning}>
      <Listed heading={words.othersInsideTrashed} lines={ownedByOthers(inside)} />
    </div>
  ) : (
    words.insideUnknown
  );
  return confirm({ title: words.trashTitle(items), message, action: words.trash, isDestructive: true });
}

export async function confirmPurging(items: readonly Item[]): Promise<boolean> {
  const inside = await lookInside(items, "/api/trash/{id}");
  const message = inside ? (
    <div className={styles.warning}>
      <p>{words.purgeWarning}</p>
      <Listed heading={words.trashedInside} lines={inside.trashed_inside.map(itemName)} />
      <Listed heading={words.othersInsidePurged} lines={ownedByOthers(inside)} />
    </div>
  ) : (
    words.purgeFolderWarning
  );
  return confirm({ title: words.purgeTitle(items), message, action: words.purge, isDestructive: true });
}

function Listed({ heading, lines }: { heading: string; lines: readonly string[] }): ReactNode {
  if (lines.length === 0) return null;
  return (
    <div>
      <p>{heading}</p>
      <ul>
        {lines.slice(0, ITEMS_NAMED).map((line, index) => (
          <li key={index}>
            <bdi>{line}</bdi>
          </li>
        ))}
        {lines.length > ITEMS_NAMED && <li>{text.sharing.consequences.more(lines.length - ITEMS_NAMED)}</li>}
      </ul>
    </div>
  );
}

function ownedByOthers({ owned_by_others, names }: Inside): string[] {
  return owned_by_others.map(({ item, owner }) => words.ownedBy(itemName(item), names[owner] ?? text.sharing.unknown));
}

/** Previews the deletion of the folders among `items`. Resolves to `undefined` on a failure or a timeout. */
async function lookInside(items: readonly Item[], route: Deletion): Promise<Inside | undefined> {
  const semaphore = new Semaphore(PREVIEWS_AT_ONCE);
  const folders = items.filter(({ kind }) => kind === "folder");
  const requests = folders.map((it) => semaphore.run(() => preview(it, route)));
  const previews = await Promise.all(requests).catch(() => undefined);
  return (
    previews && {
      owned_by_others: previews.flatMap((it) => it.owned_by_others),
      trashed_inside: previews.flatMap((it) => it.trashed_inside),
      names: Object.fromEntries(previews.flatMap((it) => Object.entries(it.names))),
    }
  );
}

async function preview({ id }: Item, route: Deletion): Promise<Inside> {
  const params = { path: { id }, query: { preview: true } };
  try {
    return await body(api.DELETE(route, { params, signal: AbortSignal.timeout(PREVIEW_TIMEOUT_MS) }));
  } catch (error) {
    // Ignores a refusal here: the deletion itself gets the same one, and reports it.
    if (hasStatus(error, 403, 404)) return { owned_by_others: [], trashed_inside: [], names: {} };
    throw error;
  }
}
