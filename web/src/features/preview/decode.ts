/**
 * Reads bytes as an editor would: by their byte order mark, else as UTF-16 if they look it, else as
 * UTF-8, else as Windows-1252. Null if they are not text. With `isCut`, they may end within a character.
 */
export function decodeText(bytes: Uint8Array, isCut: boolean): string | null {
  const decode = (encoding: string, fatal = false): string =>
    new TextDecoder(encoding, { fatal }).decode(bytes, { stream: isCut });
  let text: string;
  try {
    const encoding = unicodeEncoding(bytes);
    text = encoding ? decode(encoding) : decode("utf-8", true);
  } catch {
    text = decode("windows-1252");
  }
  return text.includes("\0") ? null : text.replace(/\r\n?/g, "\n");
}

function unicodeEncoding(bytes: Uint8Array): string | undefined {
  const startsWith = (...mark: number[]): boolean => mark.every((byte, index) => bytes[index] === byte);
  if (startsWith(0xef, 0xbb, 0xbf)) return "utf-8";
  if (startsWith(0xff, 0xfe)) return "utf-16le";
  if (startsWith(0xfe, 0xff)) return "utf-16be";

  // With no byte order mark, detects UTF-16 by the zero bytes in spaces, digits and Latin letters.
  const sample = bytes.subarray(0, 1024);
  const zeros = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) * 20 < sample.length) return undefined;
  if (odd > even * 4) return "utf-16le";
  return even > odd * 4 ? "utf-16be" : undefined;
}
