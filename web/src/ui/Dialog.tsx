import { X } from "lucide-react";
import { type ReactNode, useState } from "react";
import * as Aria from "react-aria-components";

import { isSuspended } from "../api/suspension.ts";
import { useStore } from "../lib/store.ts";
import * as text from "../text/index.ts";
import { IconButton } from "./Button.tsx";
import { classes } from "./classes.ts";
import styles from "./Dialog.module.css";

interface Props {
  title: string;
  onClose: () => void;
  size?: "small" | "medium" | "large";
  role?: "dialog" | "alertdialog";
  className?: string;
  children: ReactNode;
}

/** A modal dialog, open for as long as it is rendered. End it, or its form, with `DialogActions`. */
export function Dialog({ title, onClose, size = "small", role, className, children }: Props): ReactNode {
  const isCovered = useStore(isSuspended);
  // A dialog opened during a suspension waits for its end, or it would take the focus from the sign-in form.
  const [isWaiting, setIsWaiting] = useState(isCovered);
  if (isWaiting && !isCovered) setIsWaiting(false);
  if (isWaiting) return null;
  return (
    <Aria.ModalOverlay isOpen isDismissable onOpenChange={() => onClose()} className={styles.overlay}>
      <Aria.Modal className={classes(styles.modal, styles[size])}>
        <Aria.Dialog role={role} className={styles.dialog}>
          <div className={styles.header}>
            <Aria.Heading slot="title" level={2} className={styles.title}>
              {title}
            </Aria.Heading>
            <IconButton icon={X} label={text.common.close} tooltip={undefined} onPress={() => onClose()} />
          </div>
          <div className={classes(styles.body, className)}>{children}</div>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

/** A dialog's buttons. They stay in view while the body scrolls, as does an error placed among them. */
export function DialogActions({ children }: { children: ReactNode }): ReactNode {
  return <div className={styles.actions}>{children}</div>;
}
