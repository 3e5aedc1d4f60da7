import assert from "node:assert/strict";
import { after, test } from "node:test";

import { startDrive } from "../support/drive.js";
import { allows, allowsForReal, allowsMove, HARMLESS_ACTIONS, knownIds } from "./origin.js";
import { Page } from "./page.js";
import { RandomDrive } from "./random-drive.js";

/** `DRIVES` asks for a longer run. */
const SEEDS = Array.from({ length: Number(process.env.DRIVES ?? 2) }, (_, index) => index + 1);
const ROUNDS = 3;
const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

const server = await startDrive("--open-signup");
after(server.stop);

/** What has been seen both allowed and refused, so that the test cannot pass by meeting only one. */
const outcomes = new Set();

function assertSame(verdict, expected, what, subject) {
  assert.equal(verdict.allowed, expected, `${what} ${subject}: ${verdict.reason}`);
  outcomes.add(`${what} ${expected}`);
}

/** With only some items asked about, the ids of the others' folders are not known either. */
async function assertNoLeak(drive, caller) {
  const items = drive.items.filter(() => drive.pick([true, false]));
  using page = new Page(caller);
  await page.show(items, drive.groups);
  const [known, sent] = [await knownIds(caller, items), page.received.join()];
  const leaked = sent.match(UUID)?.filter((id) => !known.has(id));
  assert.deepEqual(leaked ?? [], [], sent);
  assert.doesNotMatch(sent, /named-|issuer|expires|extra|Session|Blob/);
}

async function assertAgreement(drive, caller, actions) {
  using page = new Page(caller);
  // In two steps, as when a listing is scrolled, which takes two pieces.
  await page.show(drive.folders);
  await page.show(drive.items, drive.groups);

  for (const item of drive.items) {
    const compare = async (action) => {
      const expected = await allows(caller, action, item);
      if (expected !== undefined) assertSame(page.can(action, item), expected, action, item.name);
    };
    await Promise.all(actions.map(compare));

    // A move that one end alone rules out is tried only now and then.
    const isOpen = (folder) => page.can("move", item).allowed && page.can("createIn", folder).allowed;
    const sample = drive.pick(drive.folders);
    const compareMove = async (folder) => {
      const what = isOpen(folder) ? `move as ${page.can("transfer", item).allowed ? "owner" : "admin"}` : "move";
      const expected = await allowsMove(caller, item, folder);
      assertSame(page.canMove([item], folder), expected, what, `${item.name} into ${folder.name}`);
    };
    await Promise.all(drive.folders.filter((it) => it === sample || isOpen(it)).map(compareMove));
  }
  for (const group of drive.groups) {
    const { ok } = await caller.fetch("PATCH", `groups/${group.id}`, { name: group.name });
    assertSame(page.canManage(group), ok, "manage", group.id);
  }
}

/** Each allowed one changes the state, so it is asked about afresh. */
async function assertAgreementForReal(drive, action) {
  for (const item of drive.items.toReversed()) {
    const caller = drive.pick([...drive.users, drive.visitor]);
    using page = new Page(caller);
    await page.show([item]);
    assertSame(page.can(action, item), await allowsForReal(caller, action, item), action, item.name);
  }
}

for (const seed of SEEDS) {
  test(`drive ${seed}: the browser answers as the origin does, and is sent nothing hidden`, async () => {
    const drive = await RandomDrive.create(server.originUrl, seed);
    for (let round = 1; round <= ROUNDS; round += 1) {
      await drive.change(20);
      // Some actions share a permit, so before the last round one of each kind will do.
      const actions = round === ROUNDS ? HARMLESS_ACTIONS : ["open", "createIn", "rename", "share", "restore"];
      for (const caller of [...drive.users, drive.visitor]) {
        await assertNoLeak(drive, caller);
        await assertAgreement(drive, caller, actions);
      }
    }
    for (const action of ["trash", "purge", "purge"]) await assertAgreementForReal(drive, action);
  });
}

test("the random drives both allowed and refused everything", () => {
  const all = [...HARMLESS_ACTIONS, "trash", "purge", "manage", "move as owner", "move as admin"];
  const unseen = all.flatMap((what) => [`${what} true`, `${what} false`]).filter((it) => !outcomes.has(it));
  assert.deepEqual(unseen, []);
});
