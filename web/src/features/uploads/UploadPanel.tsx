import { ChevronDown, ChevronUp, X } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";

import { useStore } from "../../lib/store.ts";
import { focusPage } from "../../navigation/focus.ts";
import * as text from "../../text/index.ts";
import { Button, IconButton } from "../../ui/index.ts";
import { ClashDialog } from "./ClashDialog.tsx";
import { question } from "./clashes.ts";
import { clearQueue, isActive, type Queued } from "./queue.ts";
import type { Status } from "./upload.ts";
import { UploadRow } from "./UploadRow.tsx";
import styles from "./uploads.module.css";

const MAX_ROWS = 50;
/** The order in which uploads get a row when there are too many to show. */
const URGENCY: readonly Status[] = ["running", "failed", "waiting", "cancelled", "skipped", "done"];

const words = text.uploads;

export function UploadPanel({ queued }: { queued: readonly Queued[] }): ReactNode {
  const [isOpen, setOpen] = useState(true);
  const asked = useStore(question);
  const toggle = useRef<HTMLButtonElement>(null);
  const active = queued.filter(isActive);
  const failed = queued.filter(({ status }) => status === "failed");
  const rows =
    queued.length <= MAX_ROWS
      ? queued
      : URGENCY.flatMap((status) => queued.filter((it) => it.status === status)).slice(0, MAX_ROWS);
  // Acts on several uploads, then moves the focus, because the pressed button is about to disappear.
  const forAll = (some: readonly Queued[], action: "start" | "cancel") => (): void => {
    for (const { upload } of some) upload[action]();
    toggle.current?.focus();
  };

  return (
    <section aria-label={words.title} className={styles.panel}>
      <div className={styles.header}>
        <h2 aria-live="polite">{summary(queued, active.length, failed.length)}</h2>
        {active.length > 1 && (
          <Button variant="quiet" size="small" onPress={forAll(active, "cancel")}>
            {words.cancelAll}
          </Button>
        )}
        {active.length === 0 && failed.length > 1 && (
          <Button variant="quiet" size="small" onPress={forAll(failed, "start")}>
            {words.retryAll}
          </Button>
        )}
        <IconButton
          ref={toggle}
          icon={isOpen ? ChevronDown : ChevronUp}
          label={isOpen ? words.collapse : words.expand}
          onPress={() => setOpen(!isOpen)}
        />
        {active.length === 0 && <IconButton icon={X} label={words.close} onPress={close} />}
      </div>
      {isOpen && (
        <ul tabIndex={0} aria-label={words.title} className={styles.rows}>
          {rows.map((it) => (
            <UploadRow key={it.upload.key} {...it} />
          ))}
          {queued.length > rows.length && <li className={styles.others}>{words.others(queued.length - rows.length)}</li>}
        </ul>
      )}
      {asked && <ClashDialog {...asked} />}
    </section>
  );
}

function close(): void {
  focusPage();
  clearQueue();
}

function summary(queued: readonly Queued[], active: number, failed: number): string {
  if (active > 0) return words.running(active);
  if (failed > 0) return words.failed(failed);
  const done = queued.filter(({ status }) => status === "done").length;
  return done > 0 ? words.complete(done) : words.nothing;
}
