import { expect, MARKUP, screenshot } from "./support/index.js";
import { test } from "./support/shared-users.js";
import {
  act,
  button,
  choose,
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
  pressByKeyboard,
  tabTo,
  tryAgain,
} from "./support/sharing.js";

const LINK = "Anyone with the link";

test("a share, a lowering and a removal each reach the page of whoever is looking", async ({ ines, omar, showTo }) => {
  const plan = await ines.file("Plan.txt");
  const [his, hers] = [await showTo(omar, "/shared"), await showTo(ines)];

  const dialog = await openSharing(hers, plan);
  await expect(entry(dialog, "Ines (you)")).toContainText("Owns this item");
  await expect(dialog).toContainText("Nobody else has access yet.");
  await screenshot(hers, "share-empty");
  await button(dialog, "Share").click();
  await expect(dialog).toContainText("Choose someone from the list.");
  await pick(dialog, omar);
  await expect(dialog.getByRole("combobox")).toHaveAccessibleDescription(omar.email);
  await choose(dialog, /Level$/, "Admin");
  await button(dialog, "Share").click();
  await expect(entry(dialog, "Omar")).toContainText("Admin, set here by you");

  await lookAgain(his);
  const hisDialog = await openSharing(his, plan);
  await expect(entry(hisDialog, "Omar (you)")).toContainText("Admin, set here by Ines");
  await expect(button(hisDialog, "Change owner")).toBeDisabled();

  await choose(dialog, "Level of Omar", "Read");
  await expect(hisDialog).toContainText("Only admins can see who has access");
  await inspect(his, "share-not-admin");

  await button(dialog, "Remove the share of Omar").click();
  await expect(hisDialog).toContainText("You no longer have access");
  await button(hisDialog, "Done").click();
  await expect(hisDialog).toBeHidden();
  await expect(itemRow(his, plan.name)).toBeHidden();
  await expect(entry(dialog, "Omar")).toBeHidden();
});

test("hiding revokes, removing inherits again, and what still lets someone in is warned of", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const other = await newUser(MARKUP);
  const folder = await ines.folder("Projects");
  const file = await ines.file("Salaries.csv", folder);
  await ines.share(folder, omar, "write");
  await ines.share(file, other, "hidden");
  const [his, hers] = [await showTo(omar, `/folders/${folder.id}`), await showTo(ines, `/folders/${folder.id}`)];
  await expect(itemRow(his, file.name)).toBeVisible();

  const dialog = await openSharing(hers, file);
  const row = entry(dialog, "Omar");
  const remove = button(row, "Remove the share of Omar");
  await expect(row).toContainText("Write, inherited from Projects, set by you");
  await expect(remove).toBeDisabled();

  await choose(row, "Level of", "Hidden");
  await expect(row).toContainText("Hidden, set here by you");
  await expect(row).toContainText("Overridden");
  await expect(row).not.toContainText("can still get in");
  await expect(itemRow(his, file.name)).toBeHidden();

  const group = await ines.group(`Team ${MARKUP}`);
  await ines.addMember(group, omar);
  await pick(dialog, ines, group);
  await button(dialog, "Share").click();
  const question = dialogNamed(hers, `Set ${group.name} to Read?`);
  await expect(entry(list(question, "Who gains"), "Omar")).toContainText(/No access.*Read/);
  await button(question, "Change access").click();
  await expect(row).toContainText(`Omar can still get in: Read through the group ${group.name}.`);

  await ines.share(file, "anonymous", "write");
  await ines.share(folder, omar, "admin");
  await lookAgain(hers);
  await expect(entry(dialog, MARKUP)).toContainText(`${MARKUP} can still get in: Write through the link.`);
  await expect(row).toContainText("administers the folder above");
  await inspect(hers, "share-warnings");

  await remove.click();
  await expect(row).not.toContainText("set here");
  await expect(row).not.toContainText("can still get in");
  expect(await levelOf(omar, file)).toBe("admin");
  await lookAgain(his);
  await expect(itemRow(his, file.name)).toBeVisible();
});

test("lapsed and expired grants are marked, and a hidden source is a placeholder", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const [jacob, zoe] = await Promise.all([newUser("Jacob"), newUser("Zoë")]);
  const folder = await ines.folder("Mergers");
  const file = await ines.file("Notes.txt", folder);
  let expiry;
  // On a busy machine it can be past before it arrives.
  await expect(() => {
    expiry = Date.now() + 1000;
    return ines.share(file, jacob, "write", { expires_at: new Date(expiry).toISOString() });
  }).toPass();
  await ines.share(folder, jacob, "admin");
  await jacob.share(file, zoe, "write");
  await ines.share(folder, jacob, "read");
  await ines.share(file, omar, "admin");
  const page = await showTo(omar, "/shared");
  await expect.poll(Date.now).toBeGreaterThan(expiry);

  const dialog = await openSharing(page, file);
  await expect(entry(dialog, "Jacob")).toContainText(/Write until .*, set here by Ines Expired/);
  await expect(entry(dialog, "Jacob")).toContainText("Read, inherited from a folder hidden from you, set by Ines");
  await expect(entry(dialog, "Zoë")).toContainText("Write, set here by Jacob Lapsed");
  await expect(dialog.getByRole("button", { name: "Level of Zoë" })).toHaveText("No access");
  await expect(page.getByText("Mergers")).toHaveCount(0);
  await inspect(page, "share-lapsed");

  expect(await levelOf(zoe, file)).toBe("hidden");
  await button(entry(dialog, "Zoë"), "Adopt").click();
  await expect(entry(dialog, "Zoë")).toContainText("Write, set here by you");
  expect(await levelOf(zoe, file)).toBe("write");

  await choose(dialog, "Level of Omar", "Read");
  await expect(dialogNamed(page, "Set Omar to Read?")).toContainText("This changes your own access");
  await button(page, "Cancel").click();
  expect(await levelOf(omar, file)).toBe("admin");
});

test("an expiry can be given, put on a standing share and taken off, but is never dropped unasked", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const zoe = await newUser("Zoë");
  const file = await ines.file("Draft.md");
  await ines.share(file, zoe, "write");
  const page = await showTo(ines);
  const grantsOf = async ({ entity }) => {
    const { shares } = await ines.get(`items/${file.id}/shares`);
    return shares.find((it) => it.entity === entity).explicit.map((it) => [it.level, it.expires_at]);
  };

  const dialog = await openSharing(page, file);
  await pick(dialog, omar);
  await button(dialog, "Add an expiry date").click();
  await dialog.getByLabel("Last day of access").fill("2001-01-01");
  await button(dialog, "Share").click();
  await expect(dialog).toContainText("Choose today or a later day.");
  await screenshot(page, "share-add-expiry");
  await dialog.getByLabel("Last day of access").fill("2099-03-04");
  await button(dialog, "Share").click();
  await expect(entry(dialog, "Omar")).toContainText("Read until Mar 4, 2099");
  expect(await grantsOf(omar)).toEqual([["read", "2099-03-04T14:59:59Z"]]);

  await choose(dialog, "Level of Omar", "Write");
  await button(dialogNamed(page, "Temporary access for Omar"), "Save").click();
  await expect(entry(dialog, "Omar")).toContainText("Write until Mar 4, 2099");
  await button(dialog, "Set an expiry for Omar").click();
  await button(page, "Make permanent").click();
  await expect(entry(dialog, "Omar")).toContainText("Write, set here by you");

  await button(dialog, "Set an expiry for Zoë").click();
  const expiry = dialogNamed(page, "Temporary access for Zoë");
  await expiry.getByLabel("Last day of access").fill("2099-05-06");
  await choose(expiry, "Afterwards", "Read");
  await inspect(page, "share-expiry");
  await button(expiry, "Save").click();
  await expect(expiry).toBeHidden();
  expect(await grantsOf(zoe)).toEqual([
    ["read", null],
    ["write", "2099-05-06T14:59:59Z"],
  ]);
});

test("an expiry shortens another admin's grant, and warns whoever it would lock out", async ({ ines, omar, newUser, showTo }) => {
  const zoe = await newUser("Zoë");
  const studio = await ines.post("groups", { name: "Studio" });
  await ines.call("PUT", `groups/${studio.id}/members/${omar.entity}`, {});
  const file = await ines.file("Brief.md");
  await ines.share(file, { entity: `group:${studio.id}` }, "admin");
  await ines.share(file, zoe, "write", { expires_at: "2099-12-01T00:00:00Z" });
  const page = await showTo(omar, `/shared/${studio.id}`);
  const dialog = await openSharing(page, file);
  const endIn2098 = async (name) => {
    await button(dialog, `Set an expiry for ${name}`).click();
    const expiry = dialogNamed(page, `Temporary access for ${name}`);
    await expiry.getByLabel("Last day of access").fill("2098-01-02");
    await button(expiry, "Save").click();
    return expiry;
  };

  await expect(await endIn2098("Zoë")).toBeHidden();
  await expect(entry(dialog, "Zoë")).toContainText("Write until Jan 2, 2098");
  await expect(entry(dialog, "Zoë")).not.toContainText("2099");

  await endIn2098("Studio");
  await expect(dialogNamed(page, "Give Studio Admin until")).toContainText("This changes your own access");
  expect(await levelOf(omar, file)).toBe("admin");
});

test("a share with everybody lets a visitor in by the item's address until it is turned off", async ({ ines, showTo, openAs }) => {
  const folder = await ines.folder("Press kit");
  await ines.file("About.txt", folder);
  await ines.share(folder, "anonymous", "read");
  const page = await showTo(ines);

  const dialog = await openSharing(page, folder);
  await expect(entry(dialog, LINK)).toContainText("Read, set here by you");
  await button(dialog, "Copy link").click();
  await expect(page.getByText("Link copied")).toBeVisible();
  const visitor = await openAs(null, await page.evaluate(() => navigator.clipboard.readText()));
  await expect(itemRow(visitor, "About.txt")).toBeVisible();

  await choose(dialog, `Level of ${LINK}`, "Off");
  await button(dialogNamed(page, "Turn off the link?"), "Turn off").click();
  await expect(entry(dialog, LINK)).toContainText("The link works only for people who have access");
  await expect(itemRow(visitor, "About.txt")).toBeHidden();
});

test("the dialog loads, fails and recovers, and works by keyboard alone", async ({ ines, omar, showTo }) => {
  const file = await ines.file("Agenda.txt");
  const page = await showTo(ines);
  const { keyboard } = page;
  const { fail, mend } = await outage(page, "**/shares");

  await act(page, file.name, "Share");
  const dialog = dialogNamed(page, "Share “Agenda.txt”");
  await expect(dialog.getByRole("progressbar")).toBeVisible();
  await screenshot(page, "share-loading");
  fail();
  await expect(dialog.getByRole("alert")).toContainText("Could not load who has access");
  await inspect(page, "share-error");
  await mend();
  await tryAgain(page, dialog.getByRole("combobox"));

  await expect(dialog.getByRole("combobox")).toBeFocused();
  await keyboard.type(omar.email);
  await expect(page.getByRole("option").filter({ hasText: omar.email })).toBeVisible();
  await inspect(page, "share-picker");
  for (const key of ["ArrowDown", "Enter", "Enter"]) await keyboard.press(key);
  await expect(entry(dialog, "Omar")).toContainText("Read, set here by you");

  await pressByKeyboard(dialog.getByRole("button", { name: "Level of Omar" }));
  await expect(page.getByRole("option", { name: "Read" })).toBeFocused();
  await screenshot(page, "share-levels");
  for (const key of ["ArrowDown", "Enter"]) await keyboard.press(key);
  await expect(entry(dialog, "Omar")).toContainText("Write, set here by you");

  await page.route("**/shares/*preview=false", (route) => route.fulfill({ status: 403 }), { times: 1 });
  await pressByKeyboard(button(dialog, "Remove the share of Omar"));
  await expect(entry(dialog, "Omar").getByRole("alert")).toHaveText("You don’t have permission to do that.");
  await keyboard.press("Enter");
  await expect(dialog.getByRole("heading", { name: "Who has access" })).toBeFocused();
  await tabTo(button(dialog, "Change owner"));
  await pressByKeyboard(button(dialog, "Done"));
  await expect(dialog).toBeHidden();
});
