// A real OpenID provider on loopback, whose sign-in page has a button for each of its people.

import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

import Provider from "oidc-provider";

const CLIENT = "drive";
const HOUR = 3600;

export const newKey = () => generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;

export class OpenIdProvider {
  /** Each person's claims, by their `sub`. */
  people = {};
  /** While set, ID tokens are issued with these `claims` changed, and signed by this `key`. */
  forgery;
  /** It has characters that Basic authentication must escape. */
  secret = "a secret: 100% + more";
  #key = newKey();
  #server = createServer();

  async start() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    this.flags = ["--oidc-issuer", this.url, "--oidc-client-id", CLIENT, "--oidc-name", "Acme"];
    return this;
  }

  /** Registers the drive as its client. It answers from then on. */
  serve(driveUrl) {
    const provider = new Provider(this.url, this.#settings(`${driveUrl}/api/auth/oidc/callback`));
    provider.use(async (context, next) => {
      if (context.path.startsWith("/interaction/")) return this.#signIn(provider, context);
      await next();
      if (context.path === "/token" && this.forgery) context.body.id_token = this.#forged(context.body.id_token);
    });
    this.#server.on("request", provider.callback());
  }

  stop() {
    this.#server.close().closeAllConnections();
  }

  #settings(redirect) {
    const client = { client_id: CLIENT, client_secret: this.secret, redirect_uris: [redirect] };
    return {
      clients: [{ ...client, id_token_signed_response_alg: "ES256" }],
      jwks: { keys: [this.#key.export({ format: "jwk" })] },
      cookies: { keys: ["for a test"] },
      claims: { email: ["email", "email_verified"], profile: ["name", "groups"] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      ttl: { AccessToken: HOUR, Grant: HOUR, IdToken: HOUR, Interaction: HOUR, Session: HOUR },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...this.people[sub] }) }),
    };
  }

  async #signIn(provider, context) {
    const { req, res, query } = context;
    if (!query.as) {
      const buttons = Object.keys(this.people).map((sub) => `<button name="as" value="${sub}">${sub}</button>`);
      context.body = `<!doctype html><link rel="icon" href="data:,"><form>${buttons.join("")}</form>`;
      return;
    }
    const grant = new provider.Grant({ accountId: query.as, clientId: CLIENT });
    grant.addOIDCScope("openid email profile");
    const result = { login: { accountId: query.as }, consent: { grantId: await grant.save() } };
    context.redirect(await provider.interactionResult(req, res, result));
  }

  #forged(token) {
    const { claims, key = this.#key } = this.forgery;
    const [header, payload] = token.split(".");
    const changed = JSON.stringify({ ...JSON.parse(Buffer.from(payload, "base64url")), ...claims });
    const signed = `${header}.${Buffer.from(changed).toString("base64url")}`;
    return `${signed}.${sign("sha256", Buffer.from(signed), { key, dsaEncoding: "ieee-p1363" }).toString("base64url")}`;
  }
}
