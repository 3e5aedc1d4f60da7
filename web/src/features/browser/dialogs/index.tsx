// The dialogs load when they are first needed.

import { lazy } from "react";

import type { Item } from "../../../api/index.ts";
import { openDialog } from "../../../ui/index.ts";
import { NameDialog, type NameQuestion } from "./NameDialog.tsx";

export const FolderPicker = lazy(async () => ({ default: (await import("./FolderPicker.tsx")).FolderPicker }));
export const TagsDialog = lazy(async () => ({ default: (await import("./TagsDialog.tsx")).TagsDialog }));

/** This one is not lazy: after F2, what is typed at once must reach it, and not the list. */
export function askName(question: NameQuestion): Promise<Item | undefined> {
  return openDialog<Item>((close) => <NameDialog {...question} onClose={close} />);
}
