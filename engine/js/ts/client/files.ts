// Moves an application's files to and from the bucket, by the URLs that the gateway presigns.

import { type Connection, refusal } from "./connection.js";

interface SignedPut {
  url: string;
  headers: Record<string, string>;
}

interface InParts {
  upload: string;
  part_size: number;
  part_count: number;
}

/** The route of a file. A segment that a URL would resolve, or that holds a `/`, could name another file. */
export function route(path: readonly string[]): string {
  const odd = path.find((segment) => /^\.{0,2}$|[/\\]/.test(segment));
  if (odd !== undefined) throw new RangeError(`a file's path cannot have the segment ${JSON.stringify(odd)}`);
  return `/me/files/${path.map(encodeURIComponent).join("/")}`;
}

export async function upload(connection: Connection, path: string, file: Blob): Promise<void> {
  const { size } = file;
  const start = await connection.call<SignedPut | InParts>("POST", path, { size });
  if ("url" in start) return put(start, file);

  const { upload, part_size: partSize, part_count: partCount } = start;
  try {
    for (let part = 1; part <= partCount; part++) {
      const signed = await connection.call<SignedPut>("POST", path, { size, upload, part });
      await put(signed, file.slice((part - 1) * partSize, part * partSize));
    }
    await connection.call("POST", path, { size, upload, complete: true });
  } catch (error) {
    // The first failure is the one to report.
    await connection.call("DELETE", `${path}?upload=${encodeURIComponent(upload)}`).catch(() => undefined);
    throw error;
  }
}

async function put({ url, headers }: SignedPut, bytes: Blob): Promise<void> {
  // A slice has no type, which would be stored with the file.
  const response = await fetch(url, { method: "PUT", headers, body: bytes.slice() });
  if (!response.ok) throw await refusal(response);
}
