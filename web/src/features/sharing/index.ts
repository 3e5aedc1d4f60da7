// All of it loads on first use. Show the dialogs with `openDialog`.

import { lazy } from "react";

import type { Item } from "../../api/index.ts";

type Named = Pick<Item, "id" | "name">;

export const ShareDialog = lazy(async () => ({ default: (await import("./ShareDialog.tsx")).ShareDialog }));
export const TransferDialog = lazy(async () => ({ default: (await import("./TransferDialog.tsx")).TransferDialog }));

/** Resolves to whether to go on with a move. It asks only if someone's access would change. */
export function useConfirmMove(): (items: readonly Named[], folder: Named) => Promise<boolean> {
  return confirmMove;
}

async function confirmMove(items: readonly Named[], folder: Named): Promise<boolean> {
  return (await import("../../access/review/confirmMove.tsx")).confirmMove(items, folder);
}
