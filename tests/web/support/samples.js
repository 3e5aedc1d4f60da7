// Small files of the kinds that have a preview.

/** It has a script, which must never run. */
export const SVG = `<svg xmlns="http://www.w3.org/2000/svg" width="480" height="320">
  <script>reportBreach("an SVG ran its script")</script>
  <rect width="480" height="320" fill="#9cf"/><circle cx="340" cy="100" r="50" fill="#fd5"/>
</svg>`;

/** A page for each of `texts`, beneath a red square. */
export function pdf(...texts) {
  const resources = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>";
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Count ${texts.length}/Kids[${texts.map((_, page) => `${3 + 2 * page} 0 R`).join(" ")}]>>`,
    ...texts.flatMap((text, page) => {
      const drawing = `BT /F 24 Tf 60 700 Td (${text}) Tj ET 1 0 0 rg 0 742 100 100 re f`;
      return [
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]${resources}/Contents ${4 + 2 * page} 0 R>>`,
        `<</Length ${drawing.length}>>\nstream\n${drawing}\nendstream`,
      ];
    }),
  ];
  const body = objects.map((object, index) => `${index + 1} 0 obj\n${object}\nendobj\n`);
  return `%PDF-1.4\n${body.join("")}trailer\n<</Root 1 0 R>>\n%%EOF\n`;
}

/** Silence, at 8 kB a second. */
export function wav(seconds) {
  const file = Buffer.alloc(44 + 8000 * seconds, 128);
  file.write("RIFF    WAVEfmt ");
  [16, 0x10001, 8000, 8000, 0x80001].forEach((field, index) => file.writeUInt32LE(field, 16 + 4 * index));
  file.write("data", 36);
  file.writeUInt32LE(file.length - 8, 4);
  file.writeUInt32LE(file.length - 44, 40);
  return file;
}

/** A moment of video, 64 pixels wide, which the page's browser records. */
export function webm(page) {
  return page.evaluate(async () => {
    const canvas = Object.assign(globalThis.document.createElement("canvas"), { width: 64, height: 48 });
    const recorder = new globalThis.MediaRecorder(canvas.captureStream(), { mimeType: "video/webm;codecs=vp8" });
    const painting = setInterval(() => canvas.getContext("2d").fillRect(0, 0, 64, 48), 20);
    const chunks = [];
    await new Promise((resolve) => {
      recorder.ondataavailable = ({ data }) => data.size > 0 && chunks.push(data) === 3 && recorder.stop();
      recorder.onstop = resolve;
      recorder.start(50);
    });
    clearInterval(painting);
    return [...new Uint8Array(await new Blob(chunks).arrayBuffer())];
  });
}
