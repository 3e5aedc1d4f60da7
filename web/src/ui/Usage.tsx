import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import { classes } from "./classes.ts";
import styles from "./Usage.module.css";

/** From this share of a quota on, the bar is drawn as a warning. */
const NEARLY_FULL = 0.9;

interface Props {
  used: number;
  quota: number | null | undefined;
  className?: string;
}

/** How much somebody stores, with a bar if they have a quota. The words say all that the bar shows. */
export function Usage({ used, quota, className }: Props): ReactNode {
  const share = quota ? Math.min(used / quota, 1) : 1;
  return (
    <div className={classes(styles.usage, className)}>
      {quota != null && (
        <span aria-hidden data-full={share >= NEARLY_FULL || undefined} className={styles.bar}>
          <span style={{ width: `${share * 100}%` }} />
        </span>
      )}
      {text.shell.usage(used, quota)}
    </div>
  );
}
