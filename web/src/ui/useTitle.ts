import { useEffect } from "react";

import { isSuspended } from "../api/suspension.ts";
import { useStore } from "../lib/store.ts";
import * as text from "../text/index.ts";

/** Names the browser's tab while the caller is on screen, and not covered by the sign-in form. */
export function useTitle(title: string | undefined): void {
  const isCovered = useStore(isSuspended);
  useEffect(() => {
    if (title === undefined || isCovered) return;
    document.title = text.common.pageTitle(title);
    return () => {
      document.title = text.common.product;
    };
  }, [title, isCovered]);
}
