import type { ReactNode } from "react";

import styles from "./Badge.module.css";
import { classes } from "./classes.ts";

interface Props {
  tone?: "neutral" | "accent" | "success" | "warning";
  children: string;
}

/** A short status label. */
export function Badge({ tone = "neutral", children }: Props): ReactNode {
  return <span className={classes(styles.badge, styles[tone])}>{children}</span>;
}
