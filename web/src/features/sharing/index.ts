// All of it loads on first use. Show the dialogs with `openDialog`.

import { lazy } from "react";

export const ShareDialog = lazy(async () => ({ default: (await import("./ShareDialog.tsx")).ShareDialog }));
export const TransferDialog = lazy(async () => ({ default: (await import("./TransferDialog.tsx")).TransferDialog }));
