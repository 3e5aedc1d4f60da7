// A stand-in for your identity provider. It signs a token for whoever asks, so it is only for loopback.

import { generateKeyPairSync, sign } from "node:crypto";
import type { RequestListener } from "node:http";

const TEAMS = new Map([
  ["ines", ["design"]],
  ["omar", ["design"]],
  ["zoe", ["sales"]],
]);
const LIFETIME_SECONDS = 3600;

export function identityProvider(issuer: string): RequestListener {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const encode = (json: object) => Buffer.from(JSON.stringify(json)).toString("base64url");

  function token(sub: string, groups: string[]): string {
    const claims = { iss: issuer, aud: "notes", sub, groups, exp: Math.floor(Date.now() / 1000) + LIFETIME_SECONDS };
    const message = `${encode({ alg: "EdDSA", kid: "1" })}.${encode(claims)}`;
    return `${message}.${sign(null, Buffer.from(message), privateKey).toString("base64url")}`;
  }

  function answer({ pathname, searchParams }: URL): object | undefined {
    const user = searchParams.get("user") ?? "";
    const groups = TEAMS.get(user);
    if (pathname === "/.well-known/openid-configuration") return { issuer, jwks_uri: `${issuer}/keys` };
    if (pathname === "/keys") return { keys: [{ ...publicKey.export({ format: "jwk" }), kid: "1" }] };
    return pathname === "/token" && groups ? { token: token(user, groups) } : undefined;
  }

  return (request, response) => {
    const json = answer(new URL(request.url ?? "/", issuer));
    response.writeHead(json ? 200 : 404, { "Content-Type": "application/json", "Access-Control-Allow-Origin": "*" });
    response.end(JSON.stringify(json ?? {}));
  };
}
