// Signs in at the stand-in identity provider, and calls the backend through the gateway.

import { Gateway } from "@stile/engine/client";

import type { Note } from "../backend.ts";

export const USERS = { ines: "Ines", omar: "Omar", zoe: "Zoe" };

const config = (await (await fetch("config.json")).json()) as { gateway: string; issuer: string };

export interface Session {
  /** Empty for a visitor. */
  user: string;
  gateway: Gateway;
  call(method: string, path: string[], body?: object): Promise<Note>;
}

export function signIn(user: string): Session {
  const signed = user ? fetch(`${config.issuer}/token?user=${user}`).then((it) => it.json() as Promise<{ token: string }>) : undefined;
  const token = async () => (await signed)?.token;

  async function call(method: string, path: string[], body?: object): Promise<Note> {
    const jwt = await token();
    const response = await fetch(`${config.gateway}/api/notes/${path.map(encodeURIComponent).join("/")}`, {
      method,
      headers: jwt ? { Authorization: `Bearer ${jwt}` } : {},
      body: body && JSON.stringify(body),
    });
    const answer = (await response.json()) as Note & { error?: { message: string } };
    if (answer.error) throw new Error(answer.error.message);
    return answer;
  }

  return { user, gateway: new Gateway({ url: config.gateway, token }), call };
}
