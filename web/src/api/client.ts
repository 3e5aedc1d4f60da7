import createClient from "openapi-fetch";

import { ApiError } from "./errors.ts";
import type { paths } from "./schema.d.ts";
import { send } from "./send.ts";

/** The typed client for the drive's API. A call rejects with an `ApiError` unless the response is a success. */
export const api = createClient<paths>({ fetch: send });

api.use({
  async onResponse({ response }) {
    if (!response.ok) throw await ApiError.from(response);
  },
});

/** Unwraps the body of a response that must have one: `await body(api.GET("/api/me"))`. */
export async function body<T>(call: Promise<{ data?: T; response: Response }>): Promise<NonNullable<T>> {
  const { data, response } = await call;
  if (data == null) throw new Error(`${response.url} answered ${response.status} with no body`);
  return data;
}
