// A drive in a random state of sharing, made through the API by people who may or may not be allowed.

import { setTimeout as sleep } from "node:timers/promises";

import { randomNumbers } from "../../support/random.js";
import { Account } from "../support/account.js";

const LEVELS = ["hidden", "read", "write", "write", "admin", "admin", "admin"];
const SOON_MS = 300;

export class RandomDrive {
  items = [];
  groups = [];
  #settlesAt = 0;

  static async create(url, seed) {
    const drive = new RandomDrive();
    const below = randomNumbers(seed);
    drive.pick = (some) => some[below(some.length)];
    drive.users = await Promise.all(["ines", "omar", "zoe"].map((name) => Account.register(url, `named-${name}`)));
    drive.visitor = Object.assign(new Account(), { url, entity: "anonymous" });
    for (const user of drive.users.slice(0, 2)) {
      const group = await user.group("named-group");
      drive.groups.push({ ...group, manager: user });
      drive.items.push(await user.get(`items/${user.home}`), await user.get(`items/${group.home}`));
    }
    for (let count = 0; count < 8; count += 1) await drive.#add(count < 6 ? "folder" : "file");
    return drive;
  }

  get folders() {
    return this.items.filter(({ kind }) => kind === "folder");
  }

  /** Resolves once no grant is about to expire. */
  async change(times) {
    const steps = [
      ...Array(6).fill(() => this.#share()),
      ...Array(2).fill(() => this.#join()),
      () => this.#share({ expires_at: new Date(Date.now() + 3_600_000) }),
      () => this.#share({ expires_at: new Date((this.#settlesAt = Date.now() + SOON_MS)) }),
      () => this.#anyone("DELETE", `items/${this.#item()}/shares/${this.#entity()}`),
      () => this.#anyone("PATCH", `items/${this.#item()}`, { parent: this.pick(this.folders).id }),
      () => this.#anyone("PATCH", `items/${this.#item()}`, { owner: this.#entity() }),
      () => this.#anyone("DELETE", `items/${this.#item()}`),
      () => Promise.all(this.items.map(({ id }) => this.users[0].fetch("POST", `trash/${id}/restore`))),
      () => this.items.length < 14 && this.#add("folder"),
    ];
    for (let count = 0; count < times; count += 1) await this.pick(steps)();
    await sleep(Math.max(this.#settlesAt - Date.now(), 0));
  }

  #item = () => this.pick(this.items).id;
  #entity = () => this.pick([...this.users, ...this.groups, this.visitor]).entity;

  #share(more = {}) {
    return this.#anyone("PUT", `items/${this.#item()}/shares/${this.#entity()}`, { level: this.pick(LEVELS), ...more });
  }

  #join() {
    const { id, manager } = this.pick(this.groups);
    return manager.fetch(this.pick(["PUT", "PUT", "PUT", "DELETE"]), `groups/${id}/members/${this.#entity()}`);
  }

  async #add(kind) {
    const parent = this.pick(this.folders.slice(-4));
    for (const user of this.#inTurn()) {
      const item = await user[kind](`named-${this.items.length}`, parent).catch(() => undefined);
      if (item) return this.items.push(item);
    }
  }

  /** By the first who may, so that grants come from admins who are not owners, and form rings. */
  async #anyone(...request) {
    for (const user of this.#inTurn()) if ((await user.fetch(...request)).ok) return;
  }

  #inTurn() {
    const first = this.users.indexOf(this.pick(this.users));
    return [...this.users.slice(first), ...this.users.slice(0, first)];
  }
}
