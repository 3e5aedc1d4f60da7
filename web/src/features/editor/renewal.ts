// Keeps the editor's token from expiring.

import type { Channel } from "./channel.ts";
import { newToken, type Token } from "./launch.ts";

const MINUTE = 60_000;
/** How long before its expiry a token is renewed. Collabora starts warning its user at fifteen minutes. */
const RENEW_AHEAD = 20 * MINUTE;
/** Caps the delay, because `setTimeout` overflows on a very long one and fires at once. */
const LONGEST_WAIT = 24 * 60 * MINUTE;

export class TokenRenewal {
  #renewed: Token | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isStopped = false;

  constructor(
    private readonly item: string,
    private readonly channel: Channel,
    first: Token,
  ) {
    this.#schedule(first);
  }

  /** Fetches a token and sends it to the editor. Resolves to whether that worked. */
  async renew(): Promise<boolean> {
    if (this.#isStopped) return false;
    clearTimeout(this.#timer);
    // A failure is only retried: the page reports lost access by itself, and access may come back.
    const token = await newToken(this.item).catch(() => undefined);
    this.#renewed = token ?? this.#renewed;
    this.#schedule(token);
    if (token) this.deliver();
    return token !== undefined;
  }

  /** Sends the newest token. Call it after each load too, because an idle or reconnecting frame drops messages. */
  deliver(): void {
    if (this.#renewed && !this.#isStopped) this.channel.send("Reset_Access_Token", this.#renewed);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #schedule(token: Token | undefined): void {
    const left = token ? token.ttl - Date.now() : 0;
    const wait = Math.min(Math.max(left - RENEW_AHEAD, left / 2, MINUTE), LONGEST_WAIT);
    clearTimeout(this.#timer);
    if (!this.#isStopped) this.#timer = setTimeout(() => void this.renew(), wait);
  }
}
