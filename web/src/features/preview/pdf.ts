// Sets up pdf.js, which draws PDFs on canvases. A browser's own viewer needs a frame, and phones have none.

import { getDocument, GlobalWorkerOptions, type PDFDocumentLoadingTask } from "pdfjs-dist/legacy/build/pdf.mjs";
import workerUrl from "pdfjs-dist/legacy/build/pdf.worker.min.mjs?url";
import dingbats from "pdfjs-dist/standard_fonts/FoxitDingbats.pfb?url";
import symbol from "pdfjs-dist/standard_fonts/FoxitSymbol.pfb?url";
import jbig2 from "pdfjs-dist/wasm/jbig2.wasm?url";
import openjpeg from "pdfjs-dist/wasm/openjpeg.wasm?url";

export { PasswordException, TextLayer } from "pdfjs-dist/legacy/build/pdf.mjs";
export type { PDFDocumentProxy } from "pdfjs-dist";

GlobalWorkerOptions.workerSrc = workerUrl;

/** The pdf.js assets that the app ships: decoders for scanned pages, and two standard fonts that systems lack. */
const SHIPPED = new Map([
  ["jbig2.wasm", jbig2],
  ["openjpeg.wasm", openjpeg],
  ["FoxitDingbats.pfb", dingbats],
  ["FoxitSymbol.pfb", symbol],
]);

/** Fetches those assets for pdf.js. Its own loader expects one folder, but the build gives each a hashed name. */
class BinaryDataFactory {
  async fetch({ filename }: { filename: string }): Promise<Uint8Array> {
    const url = SHIPPED.get(filename);
    if (!url) throw new Error(`${filename} is not part of the app`);
    return new Uint8Array(await (await fetch(url)).arrayBuffer());
  }
}

export function openPdf(bytes: Uint8Array): PDFDocumentLoadingTask {
  // Passes a copy, because pdf.js transfers the buffer to its worker.
  return getDocument({ data: bytes.slice(), BinaryDataFactory });
}
