import type { Item } from "../api/index.ts";
import * as text from "../text/index.ts";
import type { Items } from "./actions.ts";
import { attemptEach } from "./batch.ts";
import { contentUrl, saveFrom } from "./content.ts";

const MAX_DOWNLOADS = 20;
/** The pause between downloads. A cross-origin link is a navigation until answered, and the next would cancel it. */
const PAUSE_MS = 700;

export function tooManyDownloads(items: Items): string | undefined {
  return items.length > MAX_DOWNLOADS ? text.actions.tooManyDownloads(MAX_DOWNLOADS) : undefined;
}

export async function download(items: Items): Promise<void> {
  const save = async (item: Item): Promise<void> => {
    await saveFrom(contentUrl(item));
    if (item !== items.at(-1)) await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  };
  await attemptEach(items, save, text.actions.notDownloaded, 1);
}
