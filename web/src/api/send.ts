// A request fails in the end, even if the network neither delivers nor refuses it.

import { ApiError } from "./errors.ts";

/** How long silence may last where an answer is due at once. */
export const STALL_MS = 30_000;
/** A write may have a whole tree to copy, or a large file to assemble. */
const SLOW_WRITE_MS = 10 * 60_000;

export function send(request: Request): Promise<Response> {
  return sendWithin(request.method === "GET" ? STALL_MS : SLOW_WRITE_MS, request);
}

/** An option for a write that takes the server no time: `api.POST(path, { body, ...promptly })`. */
export const shortTimeout = { fetch: (request: Request) => sendWithin(STALL_MS, request) };

/** Leaves `request` fit to be sent again. */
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
