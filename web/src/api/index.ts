export { api, body } from "./client.ts";
export { ApiError, describeError, DISK_FULL, hasStatus, isNameTaken, isUnavailable } from "./errors.ts";
export { newIdempotencyKey } from "./idempotency.ts";
export { apiUrl } from "./link.ts";
export { useMe, useSignedInMe } from "./me.ts";
export { itemQuery, keys, queryClient, refresh } from "./queries.ts";
export { shortTimeout, STALL_MS } from "./send.ts";
export { onResume, useUnsavedWork } from "./suspension.ts";
export type * from "./types.ts";
