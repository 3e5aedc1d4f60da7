import { ApiError, DISK_FULL, type Schemas, STALL_MS } from "../../api/index.ts";

/** The backoff between attempts. Each pause is shortened at random, so that parts do not all retry together. */
const PAUSES_MS = [500, 1000, 2000, 4000];

/** A failed request to the object store. Most are reported as 502, so a 403 there is not taken for a lack of access. */
export class StoreError extends ApiError {
  /** The store's own HTTP status, or 0 if the connection broke. */
  readonly storeStatus: number;

  constructor(storeStatus: number) {
    super([0, DISK_FULL].includes(storeStatus) ? storeStatus : 502, "");
    this.storeStatus = storeStatus;
  }

  get isRetryable(): boolean {
    if (this.storeStatus === DISK_FULL) return false;
    return this.storeStatus >= 500 || [0, 408, 429].includes(this.storeStatus);
  }
}

const underWay = new Set<XMLHttpRequest>();
let watchdog: ReturnType<typeof setTimeout> | undefined;

/** PUTs bytes to a presigned URL, and retries transient failures. */
export async function put(
  signed: Schemas["PartUrl"],
  bytes: Blob,
  signal: AbortSignal,
  onProgress: (sent: number) => void,
): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    try {
      await putOnce(signed, bytes, signal, onProgress);
      return;
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      // A 412 on a retry means that an earlier attempt succeeded: only this URL can write that key.
      if (error.storeStatus === 412 && attempt > 0) return;
      const pause = PAUSES_MS[attempt];
      if (!error.isRetryable || pause === undefined) throw error;
      onProgress(0);
      await wait(pause * (0.5 + Math.random() / 2), signal);
    }
  }
}

/** Sleeps, and wakes early if `signal` is aborted. */
function wait(milliseconds: number, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", resolve, { once: true });
  });
}

/** One attempt. It uses `XMLHttpRequest`, because `fetch` reports no upload progress. */
function putOnce(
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
    // Fires on a cancel or a stall, and before `loadend`, so this rejection wins.
    request.onabort = () => reject(new ApiError(0, ""));
    request.onloadend = () => {
      underWay.delete(request);
      signal.removeEventListener("abort", abort);
      const { status } = request;
      if (status >= 200 && status < 300) resolve();
      else reject(new StoreError(status));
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

/** Aborts every request once none has made progress for a while. A single idle one may just be queued. */
function restartWatchdog(): void {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => underWay.forEach((request) => request.abort()), STALL_MS);
}
