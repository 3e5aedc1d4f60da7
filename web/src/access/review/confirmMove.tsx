import type { Item } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { openDialog, toast, toastError } from "../../ui/index.ts";
import { type Preview, previewUpdate } from "../shares.ts";
import { changesNothing, merge, tryPreview } from "./outcome.ts";
import { ReviewDialog } from "./ReviewDialog.tsx";

type Named = Pick<Item, "id" | "name">;

const PREVIEWS_AT_ONCE = 6;
const SLOW_PREVIEW_MS = 1500;

/**
 * Resolves to whether to go on with a move, which the caller then makes. It asks only if someone's access would
 * change, or the preview failed. Grants that the user ticks are adopted before it resolves.
 */
export async function confirmMove(items: readonly Named[], folder: Named): Promise<boolean> {
  const words = text.sharing.move;
  const preview = () => previewMove(items, folder.id);
  const slow = setTimeout(() => toast(text.sharing.consequences.working), SLOW_PREVIEW_MS);
  let known: Preview | undefined;
  try {
    known = await tryPreview(preview);
  } catch (error) {
    toastError(error, words.failed);
    return false;
  } finally {
    clearTimeout(slow);
  }
  if (known && changesNothing(known)) return true;

  const answer = await openDialog<true>((close) => (
    <ReviewDialog
      title={words.title(items, folder.name)}
      action={words.action}
      known={known}
      preview={preview}
      onClose={close}
    >
      <p>{words.message}</p>
      {known?.changes.some((it) => it.after === "owner") && <p>{words.changesHands}</p>}
    </ReviewDialog>
  ));
  return answer ?? false;
}

async function previewMove(items: readonly Named[], parent: string): Promise<Preview> {
  const previews: Preview[] = [];
  for (let start = 0; start < items.length; start += PREVIEWS_AT_ONCE) {
    const batch = items.slice(start, start + PREVIEWS_AT_ONCE);
    previews.push(...(await Promise.all(batch.map(({ id }) => previewUpdate(id, { parent })))));
  }
  return merge(previews);
}
