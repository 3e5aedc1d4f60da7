import { Download, FileX, RotateCw } from "lucide-react";
import type { ReactNode } from "react";

import type { Item } from "../../api/index.ts";
import { download } from "../../items/download.ts";
import * as text from "../../text/index.ts";
import { Button, EmptyState } from "../../ui/index.ts";
import type { LaunchFailure } from "./launch.ts";

interface Props {
  item: Item;
  cause: LaunchFailure | "failed";
  onRetry: () => void;
}

/** Says why there is no editor, and offers the download. */
export function Unavailable({ item, cause, onRetry }: Props): ReactNode {
  const { title, message } = text.editor.unavailable[cause];
  const isTransient = cause === "unreachable" || cause === "failed";
  return (
    <EmptyState icon={FileX} role={isTransient ? "alert" : undefined} title={title} message={message}>
      <DownloadButton item={item} />
      {isTransient && (
        <Button icon={RotateCw} onPress={onRetry}>
          {text.common.retry}
        </Button>
      )}
    </EmptyState>
  );
}

export function DownloadButton({ item }: { item: Item }): ReactNode {
  return (
    <Button variant="primary" icon={Download} onPress={() => void download([item])}>
      {text.editor.download}
    </Button>
  );
}
