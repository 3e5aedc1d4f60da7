import { Download, FileQuestionMark } from "lucide-react";
import type { ReactNode } from "react";

import type { Item } from "../../api/index.ts";
import { urls } from "../../app/urls.ts";
import * as text from "../../text/index.ts";
import { Button, EmptyState, LinkButton } from "../../ui/index.ts";
import { download } from "../browser/actions/download.ts";
import { isOfficeFile } from "../editor/index.ts";

export function NoPreview({ file, reason }: { file: Item; reason: keyof typeof text.preview.reasons }): ReactNode {
  return (
    <EmptyState icon={FileQuestionMark} title={text.preview.none} message={text.preview.reasons[reason]}>
      {isOfficeFile(file) && <LinkButton href={urls.edit(file.id)}>{text.editor.open}</LinkButton>}
      <Button variant="primary" icon={Download} onPress={() => void download([file])}>
        {text.preview.download(file.size)}
      </Button>
    </EmptyState>
  );
}
