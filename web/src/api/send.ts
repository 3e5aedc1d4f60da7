// Sends requests with a timeout, so that each one settles even if the network hangs.

import { ApiError } from "./errors.ts";

/** The timeout for a request that should be answered at once. */
export const STALL_MS = 30_000;
/** The timeout for a write, which may have a whole tree to copy or a large file to assemble. */
const SLOW_WRITE_MS = 10 * 60_000;

export function send(request: Request): Promise<Response> {
  return sendWithin(request.method === "GET" ? STALL_MS : SLOW_WRITE_MS, request);
}

/** Gives a quick write the short timeout: `api.POST(path, { body, ...shortTimeout })`. */
export const shortTimeout = { fetch: (request: Request) => sendWithin(STALL_MS, request) };

/** Fetches with a timeout. It sends a clone, so that `request` can be sent again. */
async function sendWithin(milliseconds: number, request: Request): Promise<Response> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), milliseconds);
  try {
    return await fetch(request.clone(), { signal: AbortSignal.any([request.signal, deadline.signal]) });
  } catch (error) {
    throw request.signal.aborted ? error : ApiError.unreachable(error);
  } finally {
    clearTimeout(timer);
  }
}
