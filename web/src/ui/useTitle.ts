import { useEffect } from "react";

import * as text from "../text/index.ts";

/** Names the browser's tab while the caller is on screen. */
export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title === undefined) return;
    document.title = text.common.pageTitle(title);
    return () => {
      document.title = text.common.product;
    };
  }, [title]);
}
