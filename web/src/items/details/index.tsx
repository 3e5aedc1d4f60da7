// An item's details: in a panel beside the page or, on a phone, in a dialog.

import { Info, X } from "lucide-react";
import { lazy, type ReactNode, Suspense } from "react";

import type { Item } from "../../api/index.ts";
import { Store, useStore } from "../../lib/store.ts";
import * as text from "../../text/index.ts";
import { Dialog, IconButton, LoadingState, openDialog, useIsPhone } from "../../ui/index.ts";
import styles from "./panel.module.css";

const Details = lazy(async () => ({ default: (await import("./Details.tsx")).Details }));

/** Whether the panel is open. It lives outside React, so that it lasts from page to page. */
const isPanelOpen = new Store(false);

export function showDetails(items: readonly Item[], isPhone: boolean): void {
  const dialog = (close: () => void): ReactNode => (
    <Dialog title={text.details.title} onClose={close}>
      <Details items={items} />
    </Dialog>
  );
  if (isPhone) void openDialog(dialog);
  else isPanelOpen.set(true);
}

export function DetailsButton(): ReactNode {
  const isOpen = useStore(isPanelOpen);
  if (useIsPhone()) return null;
  return (
    <IconButton
      icon={Info}
      label={text.details.title}
      aria-expanded={isOpen}
      className={styles.button}
      onPress={() => isPanelOpen.set(!isOpen)}
    />
  );
}

export function DetailsPanel({ items, onClosed }: { items: readonly Item[]; onClosed: () => void }): ReactNode {
  const isOpen = useStore(isPanelOpen);
  if (useIsPhone() || !isOpen) return null;
  const close = (): void => {
    isPanelOpen.set(false);
    onClosed();
  };
  return (
    <section aria-label={text.details.title} className={styles.panel}>
      <div className={styles.header}>
        <h2>{text.details.title}</h2>
        <IconButton icon={X} label={text.details.close} onPress={close} />
      </div>
      <Suspense fallback={<LoadingState />}>
        <Details items={items} />
      </Suspense>
    </section>
  );
}
