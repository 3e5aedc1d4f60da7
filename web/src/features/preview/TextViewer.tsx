import { type ReactNode, useMemo } from "react";

import type { Item } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { ErrorState, LoadingState, Notice } from "../../ui/index.ts";
import { decodeText } from "./decode.ts";
import { NoPreview } from "./NoPreview.tsx";
import styles from "./preview.module.css";
import { useBytes } from "./useBytes.ts";

const MAX_BYTES = 250_000;

export function TextViewer({ file }: { file: Item }): ReactNode {
  const { data: bytes, error, refetch } = useBytes(file, MAX_BYTES);
  const isCut = file.size > MAX_BYTES;
  const content = useMemo(() => bytes && decodeText(bytes, isCut), [bytes, isCut]);
  if (content === null) return <NoPreview file={file} reason="type" />;
  if (content === undefined) {
    return error ? <ErrorState title={text.preview.failed} error={error} onRetry={refetch} /> : <LoadingState />;
  }
  return (
    <section tabIndex={0} aria-label={text.preview.contents(file.name)} className={styles.sheets}>
      {isCut && <Notice>{text.preview.cut(MAX_BYTES)}</Notice>}
      <pre dir="auto" className={styles.text}>
        {content}
      </pre>
    </section>
  );
}
