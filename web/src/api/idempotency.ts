/** Names a request, so that the server knows a repeat of it. `crypto.randomUUID` would need HTTPS. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
