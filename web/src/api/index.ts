export { api, body } from "./client.ts";
export { ApiError, describeError, hasStatus } from "./errors.ts";
export { useMe, useSignedInMe } from "./me.ts";
export { itemQuery, keys, queryClient, refresh } from "./queries.ts";
export type * from "./types.ts";
