import { ApiError, type Schemas } from "../../api/index.ts";

/** One PUT to a presigned URL. Not by `fetch`, which tells nothing of an upload's progress. */
export function put(
  { url, headers }: Schemas["PartUrl"],
  bytes: Blob,
  signal: AbortSignal,
  onProgress: (sent: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = (): void => request.abort();
    signal.addEventListener("abort", abort);
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onloadend = () => {
      signal.removeEventListener("abort", abort);
      const { status } = request;
      if (status >= 200 && status < 300) resolve();
      // The store's refusals are about the URL, and must not be read as about the user's rights.
      else reject(new ApiError(status === 0 ? 0 : 502, ""));
    };
    request.open("PUT", url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    // A slice has no type, so the browser adds no header that was not signed.
    request.send(bytes.slice());
  });
}
