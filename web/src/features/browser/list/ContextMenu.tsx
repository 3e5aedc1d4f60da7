import { type ReactNode, useRef } from "react";

import { ActionMenu } from "../actions/ActionMenu.tsx";
import type { ActionSections } from "../actions/bind.ts";
import type { Point } from "./Row.tsx";
import styles from "./list.module.css";

interface Props {
  label: string;
  at: Point;
  actions: ActionSections;
  onClose: () => void;
}

/** The context menu at a point. One instance serves every row and the list's background. */
export function ContextMenu({ label, at, actions, onClose }: Props): ReactNode {
  const anchor = useRef<HTMLSpanElement>(null);
  return (
    <>
      <span ref={anchor} className={styles.anchor} style={{ left: at.x, top: at.y }} />
      <ActionMenu
        aria-label={label}
        autoFocus="first"
        actions={actions}
        onClose={onClose}
        popover={{
          "aria-label": label,
          triggerRef: anchor,
          isOpen: true,
          onOpenChange: onClose,
          placement: at.x > innerWidth / 2 ? "left top" : "right top",
          offset: 0,
        }}
      />
    </>
  );
}
