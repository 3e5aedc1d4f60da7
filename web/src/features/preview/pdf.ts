// pdf.js draws a PDF on canvases. A browser's own viewer would need a frame, and phones have none.

import { getDocument, GlobalWorkerOptions, type PDFDocumentLoadingTask } from "pdfjs-dist/legacy/build/pdf.mjs";
import workerUrl from "pdfjs-dist/legacy/build/pdf.worker.min.mjs?url";
import dingbats from "pdfjs-dist/standard_fonts/FoxitDingbats.pfb?url";
import symbol from "pdfjs-dist/standard_fonts/FoxitSymbol.pfb?url";
import jbig2 from "pdfjs-dist/wasm/jbig2.wasm?url";
import openjpeg from "pdfjs-dist/wasm/openjpeg.wasm?url";

export { PasswordException, TextLayer } from "pdfjs-dist/legacy/build/pdf.mjs";
export type { PDFDocumentProxy } from "pdfjs-dist";

GlobalWorkerOptions.workerSrc = workerUrl;

/** The decoders that scans need, and the two standard fonts that systems lack. */
const SHIPPED = new Map([
  ["jbig2.wasm", jbig2],
  ["openjpeg.wasm", openjpeg],
  ["FoxitDingbats.pfb", dingbats],
  ["FoxitSymbol.pfb", symbol],
]);

/** pdf.js would look in a folder, but a build gives each file a name of its own. */
class BinaryDataFactory {
  async fetch({ filename }: { filename: string }): Promise<Uint8Array> {
    const url = SHIPPED.get(filename);
    if (!url) throw new Error(`${filename} is not part of the app`);
    return new Uint8Array(await (await fetch(url)).arrayBuffer());
  }
}

export function openPdf(bytes: Uint8Array): PDFDocumentLoadingTask {
  // A copy, which is handed over to the worker.
  return getDocument({ data: bytes.slice(), BinaryDataFactory });
}
