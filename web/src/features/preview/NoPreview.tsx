import { Download, FileQuestionMark, RotateCw } from "lucide-react";
import type { ReactNode } from "react";

import type { Item } from "../../api/index.ts";
import { download } from "../../items/download.ts";
import { isOfficeFile } from "../../items/officeFormats.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Button, EmptyState, LinkButton } from "../../ui/index.ts";

interface Props {
  file: Item;
  reason: keyof typeof text.preview.reasons;
  /** Adds a retry button, for viewers that cannot tell a broken file from a broken connection. */
  onRetry?: () => void;
}

export function NoPreview({ file, reason, onRetry }: Props): ReactNode {
  return (
    <EmptyState icon={FileQuestionMark} title={text.preview.none} message={text.preview.reasons[reason]}>
      {isOfficeFile(file) && <LinkButton href={urls.edit(file.id)}>{text.editor.open}</LinkButton>}
      {onRetry && (
        <Button icon={RotateCw} onPress={onRetry}>
          {text.common.retry}
        </Button>
      )}
      <Button variant="primary" icon={Download} onPress={() => void download([file])}>
        {text.preview.download(file.size)}
      </Button>
    </EmptyState>
  );
}
