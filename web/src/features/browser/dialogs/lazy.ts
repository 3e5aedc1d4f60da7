// The dialogs load when they are first needed.

import { lazy } from "react";

export const FolderPicker = lazy(async () => ({ default: (await import("./FolderPicker.tsx")).FolderPicker }));
export const TagsDialog = lazy(async () => ({ default: (await import("./TagsDialog.tsx")).TagsDialog }));
