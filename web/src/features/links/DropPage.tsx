import { FileUp } from "lucide-react";
import { type DragEvent, type ReactNode, useState } from "react";

import type { FolderRef } from "../../items/names.ts";
import { links } from "../../text/links.ts";
import { Button } from "../../ui/index.ts";
import { AuthPage } from "../auth/AuthPage.tsx";
import { uploadDroppedFiles, uploadPicked } from "../uploads/index.ts";
import styles from "./DropPage.module.css";

const words = links.drop;

/** The page of an upload link. The upload queue shows what has been sent from this tab. */
export function DropPage({ folder }: { folder: FolderRef }): ReactNode {
  const [isOver, setIsOver] = useState(false);
  const hover = (event: DragEvent): void => {
    event.preventDefault();
    setIsOver(true);
  };
  const drop = (event: DragEvent): void => {
    event.preventDefault();
    setIsOver(false);
    void uploadDroppedFiles(event.dataTransfer, folder);
  };
  return (
    <AuthPage title={words.title(folder.name)} lead={words.lead}>
      <div
        data-over={isOver || undefined}
        className={styles.zone}
        onDragOver={hover}
        onDragLeave={() => setIsOver(false)}
        onDrop={drop}
      >
        <FileUp aria-hidden size={30} />
        <p>{words.hint}</p>
        <Button variant="primary" onPress={() => void uploadPicked("files", folder)}>
          {words.choose}
        </Button>
      </div>
    </AuthPage>
  );
}
