import { ApiError, type Schemas, STALL_MS } from "../../api/index.ts";

const underWay = new Set<XMLHttpRequest>();
let watchdog: ReturnType<typeof setTimeout> | undefined;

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
    request.upload.onprogress = ({ loaded }) => {
      restartWatchdog();
      onProgress(loaded);
    };
    request.onloadend = () => {
      underWay.delete(request);
      signal.removeEventListener("abort", abort);
      const { status } = request;
      if (status >= 200 && status < 300) resolve();
      // The store's refusals are about the URL, and must not be read as about the user's rights.
      else reject(new ApiError(status === 0 ? 0 : 502, ""));
    };
    request.open("PUT", url);
    for (const [name, value] of Object.entries(headers)) {
      // The browser sets the length itself, and logs an error if a script tries to.
      if (name.toLowerCase() !== "content-length") request.setRequestHeader(name, value);
    }
    underWay.add(request);
    restartWatchdog();
    // A slice has no type, so the browser adds no header that was not signed.
    request.send(bytes.slice());
  });
}

/** Fails them all once none has moved for long. One alone may only be waiting for a connection. */
function restartWatchdog(): void {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => underWay.forEach((request) => request.abort()), STALL_MS);
}
