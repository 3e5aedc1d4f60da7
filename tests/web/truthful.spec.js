// What the share dialog and the listings say of access is what the server then enforces.

import { toast } from "./support/files.js";
import { expect, PHONE, screenshot } from "./support/index.js";
import { test } from "./support/shared-users.js";
import {
  act,
  button,
  choose,
  confirmPreviewed,
  dialogNamed,
  entry,
  inspect,
  itemRow,
  levelOf,
  list,
  lookAgain,
  openSharing,
  outage,
  pick,
} from "./support/sharing.js";

const LINK = "Anyone with the link";
const WRITES = "**/shares/*preview=false*";
const PREVIEWS = "**/shares/*preview=true*";

test("a lowering below what is inherited is a restriction, which ends with the folder's share", async ({
  ines,
  omar,
  showTo,
}) => {
  const folder = await ines.folder("Loan");
  const [file, other] = [await ines.file("Terms.txt", folder), await ines.file("Annex.txt", folder)];
  for (const entity of [omar, "anonymous"]) {
    await ines.share(folder, entity, "write", { expires_at: "2099-01-01T00:00:00Z" });
  }
  await ines.share(other, omar, "hidden");
  const page = await showTo(ines, `/folders/${folder.id}`);

  let dialog = await openSharing(page, file);
  await choose(dialog, `Level of ${LINK}`, "Read");
  await expect(entry(dialog, LINK)).toContainText("Restricted to Read, set here by you");
  await choose(dialog, "Level of Omar", "Read");
  await expect(entry(dialog, "Omar")).toContainText("Restricted to Read, set here by you");
  await inspect(page, "share-restricted");
  expect(await levelOf(omar, file)).toBe("read");
  await button(dialog, "Done").click();

  // To choose the inherited level is to inherit it.
  dialog = await openSharing(page, other);
  await choose(dialog, "Level of Omar", "Write");
  await expect(entry(dialog, "Omar")).not.toContainText("set here");

  for (const entity of [omar, "anonymous"]) await ines.unshare(folder, entity);
  expect([await levelOf(omar, file), await levelOf(omar, other)]).toEqual(["hidden", "hidden"]);
});

test("lowering a folder's share or giving it an expiry asks about what is beneath, in one write", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const zoe = await newUser("Zoë");
  const folder = await ines.folder("Audit");
  const file = await ines.file("Ledger.csv", folder);
  for (const user of [omar, zoe]) {
    await ines.share(folder, user, "write");
    await ines.share(file, user, "admin");
  }
  const page = await showTo(ines);
  const dialog = await openSharing(page, folder);

  await choose(dialog, "Level of Omar", "Read");
  const lowering = dialogNamed(page, "Set Omar to Read?");
  await expect(list(lowering, "Who loses")).toContainText(/Ledger\.csv.*Admin.*Read/);
  await button(lowering, "Change access").click();
  await expect(toast(page, "Omar now has Read.")).toBeVisible();
  expect(await levelOf(omar, file)).toBe("read");

  await button(dialog, "Set an expiry for Zoë").click();
  await button(dialogNamed(page, "Temporary access for Zoë"), "Save").click();
  const limiting = dialogNamed(page, "Give Zoë Write until");
  await expect(list(limiting, "Who loses")).toContainText(/Ledger\.csv.*Admin.*Write/);
  let writes = 0;
  await page.route(WRITES, (route) => (++writes === 1 ? route.fulfill({ status: 503 }) : route.continue()));
  await button(limiting, "Change access").click();
  await expect(limiting.getByRole("alert")).toBeVisible();
  expect([await levelOf(zoe, folder), await levelOf(zoe, file)]).toEqual(["write", "admin"]);
  await button(limiting, "Change access").click();
  await expect(entry(dialog, "Zoë")).toContainText("Write until");
  await page.unroute(WRITES);
  expect(writes).toBe(2);
  await ines.unshare(folder, zoe);
  expect(await levelOf(zoe, file)).toBe("hidden");
});

test("previews and toasts are true of the person, whatever their entry says", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const zoe = await newUser("Zoë");
  const folder = await omar.folder("Handed over");
  await omar.file("His.txt", folder);
  await omar.patch(`items/${folder.id}`, { owner: ines.entity });
  const team = await ines.group("Proofreaders");
  await ines.addMember(team, zoe);
  await ines.share(folder, team, "write");
  const page = await showTo(ines, "/shared");
  const dialog = await openSharing(page, folder);

  await choose(dialog, "Level of Omar", "Hidden");
  const hiding = dialogNamed(page, "Hide “Handed over” from Omar?");
  await expect(entry(list(hiding, "Who keeps access"), "Omar")).toContainText(/His\.txt.*Owner/);
  await inspect(page, "consequences-kept");
  await button(hiding, "Hide").click();
  await expect(toast(page, "Omar has no access to it. They keep more on some items inside.")).toBeVisible();

  await pick(dialog, zoe);
  await choose(dialog, /Level$/, "Write");
  await button(dialog, "Share").click();
  await expect(toast(page, "Zoë had Write already, so nothing changes for now.")).toBeVisible();
  await expect(dialog.getByRole("combobox")).toHaveValue("");

  // The form's default must not demote her unasked.
  await pick(dialog, zoe);
  await choose(dialog, /Level$/, "Read");
  await button(dialog, "Share").click();
  await confirmPreviewed(dialogNamed(page, "Set Zoë to Read?"), "Change access");
  await expect(toast(page, "Zoë still has Write, which comes to them in another way.")).toBeVisible();

  await pick(dialog, ines);
  await choose(dialog, /Level$/, "Hidden");
  await button(dialog, "Hide").click();
  await confirmPreviewed(dialogNamed(page, "Hide “Handed over” from Ines?"), "Hide");
  await expect(toast(page, "Ines owns it, so their access stays as it is.")).toBeVisible();
});

test("the mark and a copied link tell what is public through its folder, and what has expired", async ({
  ines,
  omar,
  showTo,
}) => {
  const folder = await ines.folder("Noticeboard");
  const file = await ines.file("Menu.txt", folder);
  await ines.share(folder, "anonymous", "read");
  const page = await showTo(ines, `/folders/${folder.id}`);
  const mark = itemRow(page, file.name).getByRole("img", { name: /^Shared/ });

  await expect(mark).toHaveAccessibleName("Shared: anyone with the link has Read");
  const his = await showTo(omar, `/folders/${folder.id}`);
  await expect(itemRow(his, file.name).getByRole("img", { name: "Shared: anyone with the link has Read" })).toBeVisible();
  await act(page, file.name, "Copy link");
  await expect(toast(page, "Link copied. Anyone who has it can open this.")).toBeVisible();

  await ines.share(file, omar, "read", { expires_at: "2099-01-01T00:00:00Z" });
  await ines.unshare(folder, "anonymous");
  await lookAgain(page);
  await expect(mark).toHaveAccessibleName("Shared");
  // On a busy machine it can be past before it arrives.
  await expect(() => ines.share(file, omar, "read", { expires_at: new Date(Date.now() + 3000) })).toPass();
  await expect(mark).toBeHidden();
  await act(page, file.name, "Copy link");
  await expect(toast(page, "It opens only for those who have access.")).toBeVisible();
});

test("Done loses neither a choice nor a failure, and no preview holds up a revocation", async ({
  ines,
  omar,
  showTo,
}) => {
  const folder = await ines.folder("Hurry");
  const file = await ines.file("Offer.txt");
  await ines.share(folder, omar, "read");
  const page = await showTo(ines);

  let dialog = await openSharing(page, file);
  await pick(dialog, omar);
  await button(dialog, "Done").click();
  await expect(dialog).toBeHidden();
  expect(await levelOf(omar, file)).toBe("read");

  dialog = await openSharing(page, file);
  const writes = await outage(page, WRITES);
  await choose(dialog, "Level of Omar", "Hidden");
  await button(dialog, "Done").click();
  await expect(dialog).toBeHidden();
  writes.fail();
  await expect(toast(page, "The access of Omar was not changed.")).toBeVisible();
  await writes.mend();

  const previews = await outage(page, PREVIEWS);
  for (const [item, question, action] of [
    [file, "Set Omar to Hidden?", "Change access"],
    [folder, "Hide “Hurry” from Omar?", "Hide"],
  ]) {
    dialog = await openSharing(page, item);
    await choose(dialog, "Level of Omar", "Hidden");
    await button(dialogNamed(page, question), action).click();
    await expect(entry(dialog, "Omar")).toContainText("Hidden, set here by you");
    expect(await levelOf(omar, item)).toBe("hidden");
    await button(dialog, "Done").click();
  }
  await previews.mend();
});

test("a failure is told even when a later change has taken its place", async ({ ines, omar, newUser, showTo }) => {
  const zoe = await newUser("Zoë");
  const file = await ines.file("Overtaken.txt");
  const page = await showTo(ines);
  const dialog = await openSharing(page, file);
  const his = await outage(page, `**/shares/*${omar.id}?preview=false`);
  const hers = Promise.withResolvers();
  await page.route(`**/shares/*${zoe.id}?preview=false`, (route) => hers.promise.then(() => route.continue()));

  await pick(dialog, omar);
  await button(dialog, "Share").click();
  await pick(dialog, zoe);
  await button(dialog, "Done").click();
  his.fail();
  await expect(toast(page, "The access of Omar was not changed.")).toBeVisible();
  await expect(dialog).toBeVisible();
  hers.resolve();
  await expect(dialog).toBeHidden();
  expect([await levelOf(omar, file), await levelOf(zoe, file)]).toEqual(["hidden", "read"]);
});

test("on a slow line the last choice holds, and a list that cannot be refreshed stays", async ({ ines, omar, showTo }) => {
  const file = await ines.file("Slow.txt");
  await ines.share(file, omar, "read");
  const page = await showTo(ines);
  const dialog = await openSharing(page, file);

  const { promise: cleared, resolve: clear } = Promise.withResolvers();
  await page.route(WRITES, (route) => cleared.then(() => route.continue()), { times: 1 });
  await choose(dialog, "Level of Omar", "Admin");
  await choose(dialog, "Level of Omar", "Read");
  clear();
  await expect(toast(page, "Omar now has Read.")).toBeVisible();
  expect(await levelOf(omar, file)).toBe("read");

  await dialog.getByRole("combobox").fill("half typed");
  await page.keyboard.press("Tab");
  const line = await outage(page, "**/shares");
  line.fail();
  await ines.share(file, omar, "write");
  await expect(dialog).toContainText("This list may be out of date.");
  await expect(dialog.getByRole("combobox")).toHaveValue("half typed");
  await line.mend();
});

test("keys on a closed select change nothing, and namesakes can be told apart", async ({ ines, newUser, showTo }) => {
  const [one, other] = await Promise.all([newUser("Alex"), newUser("Alex")]);
  const groups = [await ines.group("Twins"), await ines.group("Twins")];
  const file = await ines.file("Roster.txt");
  for (const entity of [one, other, ...groups]) await ines.share(file, entity, "read");
  await ines.share(file, "anonymous", "hidden");
  const page = await showTo(ines);
  const dialog = await openSharing(page, file);
  const name = `Alex (${one.email})`;

  for (const row of [name, LINK]) {
    await dialog.getByRole("button", { name: `Level of ${row}` }).focus();
    for (const key of ["ArrowLeft", "ArrowRight", "a", "w"]) await page.keyboard.press(key);
  }
  for (const { id } of groups) await expect(dialog).toContainText(`Group, owned by ${ines.email}, #${id.slice(-4)}`);
  await inspect(page, "share-namesakes");

  await button(dialog, `Remove the share of Alex (${other.email})`).click();
  await expect(entry(dialog, "Alex")).toContainText(one.email);
  expect([await levelOf(one, file), await levelOf(other, file)]).toEqual(["read", "hidden"]);
  expect((await ines.get(`items/${file.id}`)).link_level).toBe("hidden");
});

test("a long preview keeps its buttons in view", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const folder = await ines.folder("Large");
  await ines.share(folder, omar, "admin");
  for (let index = 0; index < 20; index++) await omar.share(await omar.folder(`${index}`, folder), "anonymous", "read");
  const page = await openAs(ines);
  const dialog = await openSharing(page, folder);
  await button(dialog, "Remove the share of Omar").click();
  const question = dialogNamed(page, "Remove the share of Omar?");
  await expect(question.getByRole("checkbox")).toHaveCount(22);

  await expect(button(question, "Remove")).toBeInViewport({ ratio: 1 });
  await screenshot(page, "consequences-long");
  await page.setViewportSize(PHONE);
  await expect(button(question, "Remove")).toBeInViewport({ ratio: 1 });
});
