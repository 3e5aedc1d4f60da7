// Temporary access neither becomes permanent nor takes anything away unasked, by whichever way it is changed.

import { expect } from "./support/index.js";
import { test } from "./support/shared-users.js";
import { button, choose, dialogNamed, entry, levelOf, list, openSharing, outage, pick } from "./support/sharing.js";

const UNTIL_2098 = { expires_at: "2098-06-01T00:00:00Z" };

async function addUntil(dialog, user, day) {
  await pick(dialog, user);
  await button(dialog, "Add an expiry date").click();
  await dialog.getByLabel("Last day of access").fill(day);
  await button(dialog, "Share").click();
}

async function setExpiry(dialog, name, day) {
  await button(dialog, `Set an expiry for ${name}`).click();
  const expiry = dialogNamed(dialog.page(), `Temporary access for ${name}`);
  await expiry.getByLabel("Last day of access").fill(day);
  await button(expiry, "Save").click();
}

test("adding someone again keeps their expiry, and leaves them no more afterwards", async ({ ines, omar, showTo }) => {
  const folder = await ines.folder("Tender");
  const [lent, lowered] = [await ines.file("Lent.txt"), await ines.file("Prices.txt", folder)];
  await ines.share(lent, omar, "write", UNTIL_2098);
  await ines.share(folder, omar, "write");
  await ines.share(lowered, omar, "read");
  const page = await showTo(ines);

  let dialog = await openSharing(page, lent);
  await pick(dialog, omar);
  await button(dialog, "Share").click();
  await button(dialogNamed(page, "Temporary access for Omar"), "Save").click();
  await expect(entry(dialog, "Omar")).toContainText("Read until Jun 1, 2098");
  await expect(dialog.getByRole("combobox")).toHaveValue("");

  await showTo(ines, `/folders/${folder.id}`);
  dialog = await openSharing(page, lowered);
  await addUntil(dialog, omar, "2099-03-04");
  const question = dialogNamed(page, "Give Omar Read until");
  await expect(question).toContainText("Afterwards they have no access of their own.");
  await button(question, "Change access").click();
  await expect(entry(dialog, "Omar")).toContainText("Read until Mar 4, 2099");
  expect(await levelOf(omar, lowered)).toBe("read");
});

test("a folder's expiry asks about the shares beneath only if it lowers or shortens", async ({ ines, omar, showTo }) => {
  const folder = await ines.folder("Secondment");
  const file = await ines.file("Contract.txt", folder);
  await ines.share(folder, omar, "write", UNTIL_2098);
  await ines.share(file, omar, "admin");
  const page = await showTo(ines);
  const dialog = await openSharing(page, folder);

  await setExpiry(dialog, "Omar", "2099-01-02");
  await expect(entry(dialog, "Omar")).toContainText("Write until Jan 2, 2099");
  await choose(dialog, "Level of Omar", "Admin");
  await button(dialogNamed(page, "Temporary access for Omar"), "Save").click();
  await expect(entry(dialog, "Omar")).toContainText("Admin until Jan 2, 2099");

  await addUntil(dialog, omar, "2099-03-04");
  const question = dialogNamed(page, "Give Omar Read until");
  await expect(list(question, "Who loses")).toContainText(/Secondment.*Admin.*Read/);
  await question.getByText("Also revoke their shares on everything inside").click();
  await button(question, "Change access").click();
  await expect(entry(dialog, "Omar")).toContainText("Read until Mar 4, 2099");
  expect(await levelOf(omar, file)).toBe("admin");
});

test("no preview holds up an expiry on a standing share", async ({ ines, omar, showTo }) => {
  const file = await ines.file("Standing.txt");
  await ines.share(file, omar, "write");
  const page = await showTo(ines);
  const dialog = await openSharing(page, file);

  const previews = await outage(page, "**/shares/*preview=true*");
  await setExpiry(dialog, "Omar", "2099-01-02");
  await button(dialogNamed(page, "Give Omar Write until"), "Change access").click();
  await expect(entry(dialog, "Omar")).toContainText("Write until Jan 2, 2099");
  await previews.mend();
});
