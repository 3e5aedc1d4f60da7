import type { ReactNode } from "react";

import styles from "./Page.module.css";
import { useTitle } from "./useTitle.ts";

interface Props {
  title: string;
  intro?: ReactNode;
  /** Shown above the title, such as a link back. */
  before?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

/** A page that is read from top to bottom, in a column of a comfortable width. */
export function Page({ title, intro, before, actions, children }: Props): ReactNode {
  useTitle(title);
  return (
    <div className={styles.page}>
      <div className={styles.header}>
        <div className={styles.words}>
          {before}
          <h1 className={styles.title}>{title}</h1>
          {intro && <p className={styles.intro}>{intro}</p>}
        </div>
        {actions && <div className={styles.actions}>{actions}</div>}
      </div>
      {children}
    </div>
  );
}
