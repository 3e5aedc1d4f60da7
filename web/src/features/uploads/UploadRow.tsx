import { CircleCheck, RotateCw, X } from "lucide-react";
import type { ReactNode } from "react";

import { TypeBadge } from "../../items/TypeBadge.tsx";
import * as text from "../../text/index.ts";
import { IconButton } from "../../ui/index.ts";
import { isActive, type Queued } from "./queue.ts";
import styles from "./uploads.module.css";

const words = text.uploads;

export function UploadRow(queued: Queued): ReactNode {
  const { upload, status, bytes } = queued;
  const { name } = upload.entry;
  const canRetry = status === "failed" || status === "cancelled";
  return (
    <li data-status={status} className={styles.row}>
      <TypeBadge item={upload.entry} />
      <div className={styles.words}>
        <bdi title={name}>{name}</bdi>
        <span>{describe(queued)}</span>
        {status === "running" && <progress aria-label={name} value={bytes.sent} max={bytes.all || 1} />}
      </div>
      {status === "done" && <CircleCheck aria-hidden className={styles.done} />}
      {(canRetry || isActive(queued)) && (
        <IconButton
          icon={canRetry ? RotateCw : X}
          label={canRetry ? words.retry(name) : words.cancel(name)}
          onPress={() => (canRetry ? upload.start() : upload.cancel())}
        />
      )}
    </li>
  );
}

function describe({ upload: { entry, folder }, status, bytes, files, failures }: Queued): string {
  switch (status) {
    case "running":
      return entry.kind === "file" ? words.bytes(bytes.sent, bytes.all) : words.files(files.done, files.all);
    case "done":
      return words.done(folder.name);
    case "failed": {
      const { name = "", reason = "" } = failures[0] ?? {};
      return entry.kind === "file" ? reason : words.partFailed(name, failures.length - 1, reason);
    }
    default:
      return words[status];
  }
}
