import { type ReactNode, useRef } from "react";

import { ActionMenu } from "../actions/ActionMenu.tsx";
import type { Offers } from "../actions/offers.ts";
import styles from "./list.module.css";
import type { Point } from "./Row.tsx";

interface Props {
  label: string;
  at: Point;
  offers: Offers;
  onClose: () => void;
}

/** One menu serves every row, and the space around them. */
export function ContextMenu({ label, at, offers, onClose }: Props): ReactNode {
  const anchor = useRef<HTMLSpanElement>(null);
  return (
    <>
      <span ref={anchor} className={styles.anchor} style={{ left: at.x, top: at.y }} />
      <ActionMenu
        aria-label={label}
        autoFocus="first"
        offers={offers}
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
