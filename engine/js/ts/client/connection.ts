// Calls the gateway with the user's token.

export interface GatewayOptions {
  /** The edge or the origin, with `/stores/{id}` for a store other than the default. */
  url: string;
  /** Gives the user's JWT, or nothing for a visitor. It is called for every request, so it can renew the token. */
  token: () => string | undefined | Promise<string | undefined>;
  /** Hears of each failure to load the user's piece. By default that is `console.error`. */
  onError?: (error: unknown) => void;
}

/** A refusal by the gateway, or by the bucket. */
export class GatewayError extends Error {
  override readonly name = "GatewayError";
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export class Connection {
  /** The revision that answers must reflect, until one has. */
  minRevision: string | undefined;

  readonly #options: GatewayOptions;

  constructor(options: GatewayOptions) {
    this.#options = options;
  }

  async call<T>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<T> {
    const [token, revision] = [await this.#options.token(), this.minRevision];
    const response = await fetch(this.#options.url.replace(/\/$/, "") + path, {
      method,
      headers: {
        Accept: "application/json",
        ...(token && { Authorization: `Bearer ${token}` }),
        ...(revision && { "Stile-Min-Revision": revision }),
      },
      body: body === undefined ? null : JSON.stringify(body),
      signal: signal ?? null,
    });
    // A 409 says that a restore has undone the revision, so that no answer will ever reflect it.
    if (revision === this.minRevision && (response.ok || response.status === 409)) this.minRevision = undefined;
    if (!response.ok) throw await refusal(response);
    return (response.status === 204 ? undefined : await response.json()) as T;
  }
}

export async function refusal(response: Response): Promise<GatewayError> {
  const body = (await response.json().catch(() => undefined)) as { error?: { message?: string } } | undefined;
  return new GatewayError(response.status, body?.error?.message ?? `the request failed with status ${response.status}`);
}
