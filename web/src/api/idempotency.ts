/** A random key by which the server recognises a retried request. `crypto.randomUUID` would need HTTPS. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
