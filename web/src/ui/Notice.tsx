import { CircleAlert, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";

import { classes } from "./classes.ts";
import styles from "./Notice.module.css";

const ICONS = { info: Info, warning: TriangleAlert, error: CircleAlert };

/** A remark within a form or a page. An error is announced as it appears. */
export function Notice({ tone = "info", children }: { tone?: keyof typeof ICONS; children: ReactNode }): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div role={tone === "error" ? "alert" : undefined} className={classes(styles.notice, styles[tone])}>
      <Icon aria-hidden />
      <div>{children}</div>
    </div>
  );
}
