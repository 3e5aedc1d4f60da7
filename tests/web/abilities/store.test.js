import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, test } from "node:test";

import { Account } from "../support/account.js";
import { startDrive } from "../support/drive.js";
import { Page } from "./page.js";

const drive = await startDrive("--open-signup");
after(drive.stop);
const [ines, omar] = await Promise.all(["Ines", "Omar"].map((name) => Account.register(drive.url, name)));

async function sharedFolder(level, more) {
  const folder = await ines.folder(randomUUID().slice(0, 8));
  await ines.share(folder, omar, level, more);
  return folder;
}

test("a refusal says which items are in the way, and why", async () => {
  const plans = await sharedFolder("write");
  const [a, b, c] = await Promise.all(["a", "b", "c"].map((name) => ines.folder(name, plans)));
  const [own, binned, home] = [await omar.folder("own", plans), await omar.folder("binned"), await omar.get(`items/${omar.home}`)];
  const [hidden, inner] = [await ines.folder("hidden"), await ines.folder("inner", a)];
  await omar.delete(`items/${binned.id}`);
  await ines.share(a, omar, "admin");
  using page = new Page(omar);
  assert.equal(page.can("open", a).reason, "Checking what you can do…");
  await page.show([plans, a, b, c, own, binned, home, hidden, inner]);

  assert.deepEqual(page.can("trash", own, a), { allowed: true });
  assert.deepEqual(page.canMove([a], b), { allowed: true });
  const reasons = [
    page.can("open"),
    page.can("share", a, b),
    page.can("share", a, b, c),
    page.can("share", a, b, c, own),
    page.can("transfer", a, b, c),
    page.can("rename", home),
    page.can("rename", binned),
    page.can("download", a, hidden),
    page.canMove([a], inner),
    page.canMove([a], home),
  ].map(({ reason }) => reason);
  assert.deepEqual(reasons, [
    "Select an item first.",
    "You can’t share “b”. That takes Admin access.",
    "You can’t share “b” and “c”. That takes Admin access.",
    "You can’t share 3 of these 4 items. That takes Admin access.",
    "You can’t change the owner of any of these 3 items. Only the owner can.",
    "You can’t rename “Omar”. A home folder stays as it is.",
    "You can’t rename “binned”. What is in the trash must be restored first.",
    "You can’t download “hidden”. You no longer have access.",
    "You can’t move “a” into itself.",
    "You can’t move “a” there. Only the owner can move an item among other people’s folders.",
  ]);
});

test("items are asked about in batches, and only once", async () => {
  const plans = await sharedFolder("admin");
  const [file, target] = [await ines.file("file", plans), await ines.folder("target", plans)];
  const others = Array.from({ length: 10_000 }, () => ({ id: randomUUID(), name: "other", kind: "file" }));
  using page = new Page(omar);
  await page.show([target, ...others.slice(0, 200)]);
  await page.show([...others, file]);
  assert.equal(page.received.length, 2);
  assert.deepEqual(page.canMove([file], target), { allowed: true });

  page.store.reload();
  const old = page.store.pieceFor(file.id);
  await page.until(() => page.store.pieceFor(file.id) !== old);
  assert.equal(page.received.length, 4);
  assert.deepEqual(page.canMove([file], target), { allowed: true });
});

test("a move is not judged by an older piece for one end and a newer one for the other", async () => {
  const [from, to] = [await sharedFolder("admin"), await sharedFolder("read")];
  const file = await ines.file("file", from);
  using page = new Page(omar);
  await page.show([file]);
  // At no time may Omar both move the file and write to the folder.
  await ines.share(from, omar, "read");
  await ines.share(to, omar, "write");
  await page.show([to]);
  assert.equal(page.can("createIn", to).allowed, true);
  assert.match(page.canMove([file], to).reason, /can’t move “file”\. That takes Admin/);
});

test("with no piece to be had everything is refused, until there is one again", async () => {
  const plans = await sharedFolder("read");
  using page = new Page(omar);
  await page.show([plans]);
  page.isOffline = true;
  page.store.reload();
  await page.until(() => !page.can("open", plans).allowed);
  assert.match(page.can("open", plans).reason, /^Could not check/);
  page.isOffline = false;
  await page.until(() => page.can("open", plans).allowed);
});

test("a piece allows nothing past the expiry of a grant, whatever the browser's clock says", async (t) => {
  const plans = await sharedFolder("write", { expires_at: new Date(Date.now() + 300_000) });
  t.mock.timers.enable({ apis: ["Date"], now: new Date("2001-01-01") });
  using page = new Page(omar);
  await page.show([plans]);
  t.mock.timers.tick(120_000);
  assert.equal(page.can("createIn", plans).allowed, true);
  t.mock.timers.tick(180_000);
  assert.equal(page.can("createIn", plans).allowed, false);
});
