import { randomUUID } from "node:crypto";

export const PASSWORD = "a long enough password";

/** A user, acting over the API, to set a scene or to change it behind a page's back. */
export class Account {
  password = PASSWORD;

  /** The address is unique, and the name is as given. Look people up by `email`. */
  static async register(url, name, invitation) {
    const email = `${randomUUID().slice(0, 13)}@example.com`;
    const account = Object.assign(new Account(), { url });
    const { token, user } = await account.post("auth/register", { name, email, password: PASSWORD, invitation });
    return Object.assign(account, user, { token, entity: `user:${user.id}` });
  }

  /** Resolves to the response, whatever its status. `path` is what follows `/api/`. */
  fetch(method, path, body) {
    const headers = this.token ? { Authorization: `Bearer ${this.token}` } : {};
    return fetch(`${this.url}/api/${path}`, { method, headers, body: body && JSON.stringify(body) });
  }

  /** Resolves to the body, and rejects on a refusal. */
  async call(method, path, body) {
    const response = await this.fetch(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  get = (path) => this.call("GET", path);
  post = (path, body) => this.call("POST", path, body);
  put = (path, body) => this.call("PUT", path, body);
  patch = (path, body) => this.call("PATCH", path, body);
  delete = (path) => this.call("DELETE", path);

  /** Here and below, an item is itself or its id, and an entity is a user, a group or its text. */
  folder(name, parent = this.home) {
    return this.post("items", { parent: idOf(parent), name, kind: "folder" });
  }

  async file(name, parent = this.home, content = name, more = {}) {
    const body = Buffer.from(content);
    const { id, url, headers } = await this.post("uploads", { parent: idOf(parent), name, size: body.length, ...more });
    const stored = await fetch(url, { method: "PUT", headers, body });
    if (!stored.ok) throw new Error(`the store refused ${name}: ${stored.status}`);
    return this.post(`uploads/${id}/complete`);
  }

  share(item, entity, level, more = {}) {
    return this.put(`items/${idOf(item)}/shares/${entityOf(entity)}`, { level, ...more });
  }

  unshare(item, entity) {
    return this.delete(`items/${idOf(item)}/shares/${entityOf(entity)}`);
  }

  async group(name) {
    const group = await this.post("groups", { name });
    return { ...group, entity: `group:${group.id}` };
  }

  addMember(group, entity, level) {
    return this.put(`groups/${idOf(group)}/members/${entityOf(entity)}`, { level });
  }

  removeMember(group, entity, { revoke = false } = {}) {
    return this.delete(`groups/${idOf(group)}/members/${entityOf(entity)}?revoke=${revoke}`);
  }
}

const idOf = (thing) => thing.id ?? thing;
const entityOf = (thing) => thing.entity ?? thing;
