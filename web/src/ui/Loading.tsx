import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import styles from "./Loading.module.css";

/** A spinner. With no label, screen readers skip it: use that beside text which says the same. */
export function Spinner({ label }: { label?: string }): ReactNode {
  const name = label ? { role: "progressbar", "aria-label": label } : { "aria-hidden": true };
  return <span {...name} className={styles.spinner} />;
}

/** Stands in for a list while it loads. */
export function Skeleton({ rows = 6 }: { rows?: number }): ReactNode {
  return (
    <div role="progressbar" aria-label={text.common.loading} className={styles.skeleton}>
      {Array.from({ length: rows }, (_, row) => (
        <div key={row} />
      ))}
    </div>
  );
}
