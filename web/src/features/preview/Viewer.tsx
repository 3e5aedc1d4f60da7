import { lazy, type ReactNode, Suspense, useState } from "react";

import type { Item } from "../../api/index.ts";
import { previewUrl } from "../../items/content.ts";
import { fileType } from "../../items/fileTypes.ts";
import { LoadingState } from "../../ui/index.ts";
import { MediaViewer } from "./MediaViewer.tsx";
import { NoPreview } from "./NoPreview.tsx";
import { TextViewer } from "./TextViewer.tsx";
import styles from "./preview.module.css";

const PdfViewer = lazy(async () => ({ default: (await import("./PdfViewer.tsx")).PdfViewer }));

/** The largest PDF to preview. It is downloaded whole, since its URL would expire between range requests. */
const MAX_PDF_BYTES = 100_000_000;

/** Picks the viewer for a file. None runs a file's scripts: markup is shown as text, and an SVG as an `<img>`. */
export function Viewer({ file }: { file: Item }): ReactNode {
  if (file.size === 0) return <NoPreview file={file} reason="empty" />;
  const type = fileType(file);
  switch (type) {
    case "image":
      return <ImageViewer file={file} />;
    case "audio":
    case "video":
      return <MediaViewer file={file} kind={type} />;
    case "pdf":
      if (file.size > MAX_PDF_BYTES) return <NoPreview file={file} reason="large" />;
      return (
        <Suspense fallback={<LoadingState />}>
          <PdfViewer file={file} />
        </Suspense>
      );
    // A file of unknown type is often text. The text viewer decides from its first bytes.
    case "text":
    case "code":
    case "other":
      return <TextViewer file={file} />;
    default:
      return /\.[ct]sv$/i.test(file.name) ? <TextViewer file={file} /> : <NoPreview file={file} reason="type" />;
  }
}

function ImageViewer({ file }: { file: Item }): ReactNode {
  const [state, setState] = useState<"loading" | "shown" | "broken">("loading");
  if (state === "broken") return <NoPreview file={file} reason="unreadable" onRetry={() => setState("loading")} />;
  return (
    <>
      {state === "loading" && <LoadingState />}
      <img
        src={previewUrl(file)}
        alt={file.name}
        hidden={state === "loading"}
        className={styles.picture}
        onLoad={() => setState("shown")}
        onError={() => setState("broken")}
      />
    </>
  );
}
