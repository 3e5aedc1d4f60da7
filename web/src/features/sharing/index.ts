// The sharing dialogs, which load on first use. Show them with `openDialog`.

import { lazy } from "react";

export const ShareDialog = lazy(async () => ({ default: (await import("./ShareDialog.tsx")).ShareDialog }));
export const TransferDialog = lazy(async () => ({ default: (await import("./TransferDialog.tsx")).TransferDialog }));
