import type { ReactNode } from "react";

import { useDropTarget } from "../../features/browser/drag/useDropTarget.ts";
import styles from "./Sidebar.module.css";

interface Props {
  folder: { id: string; name: string } | "trash";
  children: ReactNode;
}

/** Wraps each link of the sidebar that items can be dropped on. */
export function DropTarget({ folder, children }: Props): ReactNode {
  return (
    <div {...useDropTarget(folder)} className={styles.dropTarget}>
      {children}
    </div>
  );
}
