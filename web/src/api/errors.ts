// API errors, and the one place where a failure is turned into a message for the user.

import * as text from "../text/index.ts";
import { describeLackOfRoom, describeRefusal, NAME_TAKEN } from "./refusals.ts";
import type { Schemas } from "./types.ts";

type Advice = Partial<Pick<ApiError, "retryAfter" | "needsSecondFactor">>;

/** The status of a write that a quota, the server or its object store has no room for. */
export const DISK_FULL = 507;

/** A failed request. `message` is the server's own, written for programmers: show `describeError` instead. */
export class ApiError extends Error {
  /** The HTTP status, or 0 if no response came. */
  readonly status: number;
  /** The `Retry-After` header in seconds, if the server sent one. */
  readonly retryAfter: number | undefined;
  /** Whether the session is valid but still needs a second factor. */
  readonly needsSecondFactor: boolean;

  constructor(status: number, message: string, options?: ErrorOptions & Advice) {
    super(message, options);
    this.status = status;
    this.retryAfter = options?.retryAfter;
    this.needsSecondFactor = options?.needsSecondFactor ?? false;
  }

  static async from(response: Response): Promise<ApiError> {
    // The body may not be our JSON: a proxy's error page has its own format.
    const body = (await response.json().catch(() => null)) as Partial<Schemas["ErrorBody"]> | null;
    const retryAfter = Number(response.headers.get("Retry-After")) || undefined;
    const needsSecondFactor = response.headers.get("WWW-Authenticate")?.includes("insufficient_user_authentication");
    return new ApiError(response.status, body?.error?.message ?? "", { retryAfter, needsSecondFactor });
  }

  static unreachable(cause: unknown): ApiError {
    return new ApiError(0, "", { cause });
  }

  /** The field at fault, which the server names first, as in "`name` is empty". */
  get field(): string | undefined {
    return /`(\w+)`/.exec(this.message)?.[1];
  }

  /** Whether the same request may succeed later. */
  get isTransient(): boolean {
    return this.status === 0 || (this.status >= 502 && this.status !== DISK_FULL);
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

/** Whether the error is a name clash. The status is not enough: a file being edited gives 409 too. */
export function isNameTaken(error: unknown): boolean {
  return hasStatus(error, 409) && NAME_TAKEN.test(error.message);
}

/** A sentence for the user, whatever was thrown. */
export function describeError(error: unknown): string {
  if (!(error instanceof ApiError)) return text.errors.unexpected;
  if (error.status === 0) return text.errors.offline;
  if (error.isTransient) return text.errors.unavailable;
  if (error.status === DISK_FULL) return describeLackOfRoom(error.message);
  if (error.status === 401) return text.errors.signedOut;
  if (error.status === 404) return text.errors.notFound;
  return error.status < 500 ? describeRefusal(error.status, error.message) : text.errors.unexpected;
}

/** Whether the server says that the item does not exist for this user. A malformed id gives 400. */
export function isUnavailable(error: unknown): boolean {
  return hasStatus(error, 400, 401, 403, 404);
}
