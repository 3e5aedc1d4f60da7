// A stand-in for Collabora Online, which no package registry has. It serves discovery and an editor
// frame from an origin of its own, and calls the host as Collabora's source does.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { json, text } from "node:stream/consumers";

import { Document } from "./document.js";
import { proofKeyElement } from "./proof.js";

const EDITOR_PATH = "/browser/0a1b2c3d/cool.html";
const APPS = { writer: ["odt", "docx"], calc: ["ods", "xlsx"], impress: ["odp", "pptx"] };
const COMMANDS = ["type", "save", "saveAs", "rename", "resetToken"];

const [page, script] = ["frame.html", "frame.js"].map((name) =>
  readFileSync(new URL(name, import.meta.url), "utf8"),
);

export class Collabora {
  /** Every call to the host: `{ wopiSrc, operation, status, token, headers }`. */
  calls = [];
  #server = createServer((request, response) => {
    this.#serve(request, response).catch((error) => response.destroy(error));
  });
  #port = 0;
  #documents = new Map();
  #views = new Map();

  get url() {
    return `http://127.0.0.1:${this.#port}`;
  }

  /** After a `stop`, it comes back at the same address. */
  async start() {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = this.#server.address().port;
    return this;
  }

  async stop() {
    const closed = once(this.#server.close(), "close");
    this.#server.closeAllConnections();
    await closed;
  }

  /** Locks a file and forgets it, as a Collabora that crashes does. */
  leaveLock({ wopi_src, access_token }) {
    return new Document(wopi_src, () => {}).join({ token: access_token, send() {} });
  }

  /** The calls for one item. */
  callsFor({ id }) {
    return this.calls.filter(({ wopiSrc }) => wopiSrc.endsWith(`/${id}`));
  }

  async #serve(request, response) {
    const { pathname, searchParams } = new URL(request.url, this.url);
    const answer = (type, body) => response.writeHead(200, { "Content-Type": type }).end(body);
    switch (`${request.method} ${pathname}`) {
      case "GET /hosting/discovery":
        return answer("text/xml", this.#discovery());
      case `POST ${EDITOR_PATH}`: {
        const form = new URLSearchParams(await text(request));
        form.set("WOPISrc", searchParams.get("WOPISrc"));
        return answer("text/html", page.replace("%LAUNCH%", form.toString()));
      }
      case "GET /frame.js":
        return answer("text/javascript", script);
      case "GET /view":
        return this.#connect(searchParams, response);
      case "POST /view":
        await this.#command(this.#views.get(searchParams.get("id")), await json(request));
        return response.end();
      default:
        return response.writeHead(404).end();
    }
  }

  #discovery() {
    const action = (name, ext) =>
      `<action default="true" ext="${ext}" name="${name}" urlsrc="${this.url}${EDITOR_PATH}?"/>`;
    const apps = Object.entries(APPS).map(
      ([name, types]) => `<app name="${name}">${types.map((it) => action("edit", it)).join("")}</app>`,
    );
    return `<?xml version="1.0" encoding="utf-8"?>
      <wopi-discovery><net-zone name="external-http">${apps.join("")}
        <app name="draw">${action("view", "vsd")}${action("view_comment", "pdf")}</app>
        <app name="application/vnd.oasis.opendocument.text">${action("edit", "")}</app>
        <app name="Capabilities">${action("getinfo", "")}</app>
      </net-zone>${proofKeyElement()}</wopi-discovery>`;
  }

  /** A stream of events in place of Collabora's WebSocket. The view lasts as long as it does. */
  async #connect(query, response) {
    const wopiSrc = query.get("WOPISrc");
    // Collabora, too, calls only the hosts on its list.
    if (new URL(wopiSrc).hostname !== "127.0.0.1") return response.writeHead(403).end();
    if (!this.#documents.has(wopiSrc)) {
      this.#documents.set(wopiSrc, new Document(wopiSrc, (call) => this.calls.push(call)));
    }
    const document = this.#documents.get(wopiSrc);
    const send = (name, value) => response.write(`data: ${JSON.stringify([name, value])}\n\n`);
    const [id, view] = [randomUUID(), { document, token: query.get("access_token"), send }];
    this.#views.set(id, view);

    response.writeHead(200, { "Content-Type": "text/event-stream" });
    // When a run ends, the host may be gone before its last editor.
    response.on("close", () => document.inTurn(() => document.leave(view)).catch(() => {}));
    send("connected", id);
    await document.inTurn(() => document.join(view));
  }

  async #command(view, { command, ...values }) {
    if (!COMMANDS.includes(command)) throw new Error(`no command ${command}`);
    await view.document.inTurn(() => view.document[command](view, values));
  }
}
