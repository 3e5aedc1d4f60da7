import type { ApiError } from "../api/index.ts";
import * as text from "../text/index.ts";
import type { Refusal } from "../ui/Form.tsx";

/** Words the errors that any form with a password or an email address can get. */
export function explainCredentials(error: ApiError): Refusal | undefined {
  if (error.status === 429) return { message: text.auth.tooManyAttempts(error.retryAfter ?? 60) };
  if (error.status === 400 && error.field === "email") return { field: "email", message: text.auth.badEmail };
  return undefined;
}
