// A stand-in for Ory Kratos and its pages, with one identity. Its cookie reaches the drive because
// both are on 127.0.0.1.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

const COOKIE = "ory_kratos_session";

export class Kratos {
  identity = { id: randomUUID(), traits: { name: { first: "Ines", last: "Duarte" } } };
  /** By cookie: `{ id, factors }`. */
  sessions = new Map();
  factorsNeeded = 1;
  /** If not, the browser is sent back without one, as when its domain leaves the drive out. */
  setsCookie = true;
  isDown = false;
  #server = createServer((request, response) => {
    const [status, headers, body] = this.isDown ? [503] : this.#answer(request);
    response.writeHead(status, headers).end(body);
  });

  get url() {
    return `http://127.0.0.1:${this.#server.address().port}`;
  }

  async start() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  stop() {
    this.#server.close().closeAllConnections();
  }

  #answer({ method, url, headers }) {
    const { pathname, searchParams } = new URL(url, this.url);
    const cookie = new RegExp(`${COOKIE}=([^;]+)`).exec(headers.cookie ?? "")?.[1];
    const session = this.sessions.get(cookie);
    const isSecond = searchParams.get("aal") === "aal2";
    switch (`${method} ${pathname}`) {
      case "GET /health/ready":
        return json(200, {});
      case "GET /sessions/whoami":
        if (!session) return json(401, {});
        if (session.factors < this.factorsNeeded) return json(403, { error: { id: "session_aal2_required" } });
        return json(200, { id: session.id, active: true, expires_at: "2999-01-01T00:00:00Z", identity: this.identity });
      case "GET /self-service/login/browser":
        return page(isSecond ? "Kratos: second factor" : "Kratos: password");
      case "POST /self-service/login/browser": {
        const id = randomUUID();
        this.sessions.set(id, { id, factors: isSecond ? 2 : 1 });
        const setCookie = this.setsCookie ? `${COOKIE}=${id}; Path=/; HttpOnly` : [];
        return [303, { Location: searchParams.get("return_to"), "Set-Cookie": setCookie }];
      }
      case "GET /self-service/settings/browser":
        return page("Kratos: settings");
      case "GET /self-service/logout/browser":
        return session ? json(200, { logout_token: session.id }) : json(401, {});
      case "GET /self-service/logout":
        this.sessions.delete(cookie);
        return [303, { Location: `${this.url}/goodbye`, "Set-Cookie": `${COOKIE}=; Path=/; Max-Age=0` }];
      case "GET /goodbye":
        return page("Kratos: goodbye");
      default:
        return [404];
    }
  }
}

const json = (status, body) => [status, { "Content-Type": "application/json" }, JSON.stringify(body)];

const page = (title) => [
  200,
  { "Content-Type": "text/html" },
  `<h1>${title}</h1><form method="post"><button>Submit</button></form>`,
];
