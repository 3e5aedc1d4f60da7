// Keeps the editor's token from expiring.

import type { Channel } from "./channel.ts";
import { newToken, type Token } from "./launch.ts";

const MINUTE = 60_000;
/** Collabora starts to warn its user fifteen minutes before the end. */
const RENEW_AHEAD = 20 * MINUTE;
/** A timer that is set much further off than this fires at once. */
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

  /** Whether there is a new token. */
  async renew(): Promise<boolean> {
    if (this.#isStopped) return false;
    clearTimeout(this.#timer);
    // A refusal is for the page to tell, which follows the item. Access may yet come back.
    const token = await newToken(this.item).catch(() => undefined);
    this.#renewed = token ?? this.#renewed;
    this.#schedule(token);
    if (token) this.deliver();
    return token !== undefined;
  }

  /** Again after each load, because a frame that is idle or reconnecting drops what it is sent. */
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
