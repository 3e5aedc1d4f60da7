import { History } from "lucide-react";
import { createElement, lazy } from "react";

import type { Item } from "../../api/index.ts";
import type { ItemAction } from "../../items/actions.ts";
import * as text from "../../text/index.ts";
import { openDialog } from "../../ui/index.ts";

const VersionsDialog = lazy(() => import("./VersionsDialog.tsx"));

/** A row in the browser's table of actions. */
export const VERSIONS: ItemAction = {
  label: text.versions.action,
  icon: History,
  needs: "edit",
  appliesTo: (items) => items.length === 1 && items[0].kind === "file",
  run: ([item]) => showVersions(item),
};

export async function showVersions(item: Item): Promise<void> {
  await openDialog((close) => createElement(VersionsDialog, { item, onClose: close }));
}
