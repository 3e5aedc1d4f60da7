// One open document, shared by all its views, and the WOPI calls that Collabora makes for it.
// The document is its bytes read as text.

import { randomBytes } from "node:crypto";

import { proofHeaders } from "./proof.js";

export class Document {
  views = new Set();
  #text;
  #timestamp;
  #lock = `cool-lock${randomBytes(4).toString("hex")}`;
  #isLocked = false;
  #isModified = false;
  #queue = Promise.resolve();

  /** `record` is told of each call. */
  constructor(wopiSrc, record) {
    this.wopiSrc = wopiSrc;
    this.record = record;
  }

  /** Runs one step after those before it, as Collabora's one thread for a document does. */
  inTurn(step) {
    const outcome = this.#queue.then(step);
    this.#queue = outcome.catch(() => {});
    return outcome;
  }

  async join(view) {
    const response = await this.#call(view, "CheckFileInfo");
    if (!response.ok) return view.send("unauthorized");
    view.info = JSON.parse(response.text);
    view.send("wopi", view.info);

    if (this.views.size === 0) {
      const contents = await this.#call(view, "GetFile", { path: "/contents" });
      if (!contents.ok) return view.send("loadfailed");
      this.#text = contents.text.startsWith("PK") ? "" : contents.text;
      this.#timestamp = view.info.LastModifiedTime;
      this.#isModified = false;
    } else if (view.info.LastModifiedTime !== this.#timestamp) {
      return view.send("loadfailed");
    }
    this.views.add(view);

    view.canWrite = view.info.UserCanWrite;
    if (view.canWrite && view.info.SupportsLocks && !this.#isLocked) {
      view.canWrite = this.#isLocked = (await this.#post(view, "Lock", "LOCK", this.#held())).ok;
    }
    view.send("loaded", { text: this.#text, canWrite: view.canWrite });
    if (this.#isModified) view.send("modified", true);
  }

  async leave(view) {
    if (!this.views.delete(view) || !view.canWrite) return;
    if ([...this.views].some((other) => other.canWrite)) return;
    if (this.#isModified) await this.save(view, { isExit: true });
    if (this.#isLocked) await this.#post(view, "Unlock", "UNLOCK", this.#held());
    this.#isLocked = false;
  }

  type(view, { text }) {
    if (!view.canWrite) return;
    this.#text = text;
    for (const other of this.views) if (other !== view) other.send("text", text);
    this.#setModified(true);
  }

  async save(view, { isAutosave = false, isExit = false }) {
    const headers = {
      ...this.#held(),
      "X-WOPI-Override": "PUT",
      "X-COOL-WOPI-Timestamp": this.#timestamp,
      "X-COOL-WOPI-IsModifiedByUser": String(this.#isModified),
      "X-COOL-WOPI-IsAutosave": String(isAutosave),
      ...(isExit && { "X-COOL-WOPI-IsExitSave": "true" }),
    };
    const request = { path: "/contents", method: "POST", headers, body: this.#text };
    const response = await this.#call(view, "PutFile", request);
    if (response.ok) {
      this.#timestamp = JSON.parse(response.text).LastModifiedTime;
      this.#setModified(false);
    }
    const result = [401, 403, 404].includes(response.status) ? "saveunauthorized" : "savefailed";
    view.send("saved", response.ok ? { success: true } : { success: false, result });
  }

  async saveAs(view, { name }) {
    const size = String(Buffer.byteLength(this.#text));
    const headers = { "X-WOPI-SuggestedTarget": utf7(name), "X-WOPI-Size": size };
    const response = await this.#post(view, "PutRelativeFile", "PUT_RELATIVE", headers, this.#text);
    if (!response.ok) return view.send("saved", { success: false, result: "saveasfailed" });
    // An export is told to the user, and not to the page.
    if (!name.endsWith(".pdf")) view.send("savedas", JSON.parse(response.text));
  }

  async rename(view, { stem }) {
    if (this.#isModified) await this.save(view, {});
    const headers = { ...this.#held(), "X-WOPI-RequestedName": utf7(stem) };
    const response = await this.#post(view, "RenameFile", "RENAME_FILE", headers, this.#text);
    const { Name, Url } = response.ok ? JSON.parse(response.text) : {};
    if (!Url) return view.send("saved", { success: false, result: "renamefailed" });
    view.send("renamed", Name);
    for (const each of this.views) each.send("reload");
  }

  resetToken(view, { token }) {
    view.token = token;
  }

  #held() {
    return { "X-WOPI-Lock": this.#lock };
  }

  #setModified(isModified) {
    if (isModified === this.#isModified) return;
    this.#isModified = isModified;
    for (const view of this.views) view.send("modified", isModified);
  }

  #post(view, operation, override, headers, body) {
    const all = { ...headers, "X-WOPI-Override": override };
    return this.#call(view, operation, { method: "POST", headers: all, body });
  }

  async #call({ token }, operation, { path = "", headers, ...request } = {}) {
    const url = `${this.wopiSrc}${path}?access_token=${token}&access_token_ttl=0&permission=edit`;
    const all = { ...headers, ...proofHeaders(token, url), Authorization: `Bearer ${token}` };
    const response = await fetch(url, { ...request, headers: all });
    const { ok, status } = response;
    const text = await response.text();
    this.record({ wopiSrc: this.wopiSrc, operation, status, token, headers });
    return { ok, status, text };
  }
}

/** Whatever is not plainly safe goes as base64 of UTF-16BE. */
function utf7(name) {
  return name.replace(/[^A-Za-z0-9 .(),-]+/g, (run) => {
    const base64 = Buffer.from(run, "utf16le").swap16().toString("base64");
    return `+${base64.replaceAll("=", "")}-`;
  });
}
