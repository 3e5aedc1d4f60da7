import { type ReactNode, useEffect, useRef, useState } from "react";

import type { Item } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { ErrorState, LoadingState } from "../../ui/index.ts";
import { NoPreview } from "./NoPreview.tsx";
import { openPdf, PasswordException, type PDFDocumentProxy, TextLayer } from "./pdf.ts";
import styles from "./preview.module.css";
import { useBytes } from "./useBytes.ts";

const MAX_CANVAS_PIXELS = 16_000_000;

export function PdfViewer({ file }: { file: Item }): ReactNode {
  const { data: bytes, error, refetch } = useBytes(file);
  const [pdf, setPdf] = useState<PDFDocumentProxy | "locked" | "unreadable">();
  useEffect(() => {
    if (!bytes) return undefined;
    const task = openPdf(bytes);
    task.promise.then(setPdf, (cause: unknown) => {
      if (!task.destroyed) setPdf(cause instanceof PasswordException ? "locked" : "unreadable");
    });
    return () => void task.destroy();
  }, [bytes]);

  if (!bytes && error) return <ErrorState title={text.preview.failed} error={error} onRetry={refetch} />;
  if (!pdf) return <LoadingState />;
  if (typeof pdf === "string") return <NoPreview file={file} reason={pdf} />;
  return (
    <section tabIndex={0} aria-label={text.preview.contents(file.name)} className={styles.sheets}>
      {Array.from({ length: pdf.numPages }, (_, index) => (
        <Page key={index} pdf={pdf} number={index + 1} />
      ))}
    </section>
  );
}

/** One page of a PDF. It is drawn only while it is in or near the view. */
function Page({ pdf, number }: { pdf: PDFDocumentProxy; number: number }): ReactNode {
  const sheet = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = sheet.current;
    if (!element) return undefined;
    let drawing: AbortController | undefined;
    const onNear = (entries: IntersectionObserverEntry[]): void => {
      drawing?.abort();
      element.replaceChildren();
      if (!entries.at(-1)?.isIntersecting) return;
      drawing = new AbortController();
      // A page that cannot be drawn stays blank, and the others are still of use.
      draw(pdf, number, element, drawing.signal).catch(() => undefined);
    };
    const observer = new IntersectionObserver(onNear, { root: element.parentElement, rootMargin: "100% 0px" });
    observer.observe(element);
    return () => {
      observer.disconnect();
      drawing?.abort();
    };
  }, [pdf, number]);
  return <div ref={sheet} role="group" aria-label={text.preview.page(number, pdf.numPages)} className={styles.page} />;
}

async function draw(pdf: PDFDocumentProxy, number: number, sheet: HTMLElement, signal: AbortSignal): Promise<void> {
  const page = await pdf.getPage(number);
  signal.throwIfAborted();
  const { width, height } = page.getViewport({ scale: 1 });
  const fit = sheet.clientWidth / width;
  // Renders at twice the CSS resolution or more, so that the page stays sharp when zoomed a little.
  const scale = Math.min(fit * Math.max(2, devicePixelRatio), Math.sqrt(MAX_CANVAS_PIXELS / (width * height)));
  const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
  const container = document.createElement("div");
  sheet.style.aspectRatio = `${width} / ${height}`;
  container.style.setProperty("--total-scale-factor", String(fit));
  sheet.replaceChildren(canvas, container);

  const picture = page.render({ canvas, viewport: page.getViewport({ scale }) });
  const viewport = page.getViewport({ scale: fit });
  const words = new TextLayer({ container, viewport, textContentSource: page.streamTextContent() });
  signal.addEventListener("abort", () => {
    picture.cancel();
    words.cancel();
  });
  await Promise.all([picture.promise, words.render()]);
}
