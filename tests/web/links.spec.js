import { childNames, expectListed, heading, row } from "./support/files.js";
import { expect, expectAccessible, inspectAtBothWidths, MARKUP, PHONE, test } from "./support/index.js";
import { button, choose, dialogNamed, list, openSharing } from "./support/sharing.js";
import { contentAt, onDisk, panel, pick } from "./support/uploads.js";

/** A PNG of 800 by 600 pixels, which the page's browser draws. */
async function picture(page) {
  const drawn = await page.evaluate(() => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 800, height: 600 });
    Object.assign(canvas.getContext("2d"), { fillStyle: "teal" }).fillRect(0, 0, 800, 400);
    return canvas.toDataURL().split(",")[1];
  });
  return Buffer.from(drawn, "base64");
}

test("a link with a password shows a folder, with thumbnails, until it is deleted", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const folder = await ines.folder("Press kit");
  const page = await openAs(ines);
  await ines.file("Logo.png", folder, await picture(page));

  const dialog = await openSharing(page, folder);
  await button(dialog, "New link").click();
  const form = dialogNamed(page, "New link to “Press kit”");
  await choose(form, "Whoever has the link", "Can view");
  await form.getByLabel("Password (optional)", { exact: true }).fill("sesame");
  await inspectAtBothWidths(page, "link-new");
  await button(form, "Create link").click();
  const url = await dialog.getByRole("textbox", { name: "Your new link" }).inputValue();
  await expect(list(dialog, "Links")).toContainText("Can view, with a password");
  await inspectAtBothWidths(page, "link-made");

  const visitor = await openAs(null, url);
  const tryPassword = async (password) => {
    await visitor.getByLabel("Password", { exact: true }).fill(password);
    await button(visitor, "Open").click();
  };
  await tryPassword("barley");
  await expect(visitor.getByText("That is not the link’s password.")).toBeVisible();
  await inspectAtBothWidths(visitor, "link-password");
  await tryPassword("sesame");
  await expect(heading(visitor)).toHaveText("Press kit");
  await visitor.reload();
  await expect(row(visitor, "Logo.png").locator("img")).toHaveJSProperty("naturalWidth", 384);
  await inspectAtBothWidths(visitor, "link-folder");

  await dialog.getByRole("button", { name: "Delete the link" }).click();
  await button(page.getByRole("alertdialog", { name: "Delete this link?" }), "Delete").click();
  await expect(dialog).toContainText("No links.");
  await expect(heading(visitor)).toHaveText("This link doesn’t work");
  await inspectAtBothWidths(visitor, "link-dead");
});

test("a link that edits does so in its own tab, and its holder's other tabs stay theirs", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const folder = await ines.folder("Drafts");
  await omar.file("Mine.txt");
  const page = await openAs(omar, (await ines.post(`items/${folder.id}/links`, { access: "write" })).url);
  await expect(heading(page)).toHaveText("Drafts");
  await pick(page, "Upload files", await onDisk({ "notes.txt": "sun" }));
  await expectListed(page, ["notes.txt"]);
  expect(String(await contentAt(ines, "Drafts/notes.txt"))).toBe("sun");

  const other = await page.context().newPage();
  await other.goto("/");
  await expectListed(other, ["Mine.txt"]);
});

test("a link shows its expiry and last use, and can be stopped at an item beneath", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const folder = await ines.folder("Report");
  const [, draft] = await Promise.all(["Final.txt", "Draft.txt"].map((name) => ines.file(name, folder)));
  const { url } = await ines.post(`items/${folder.id}/links`, { access: "read", expires_at: "2120-06-01T00:00:00Z" });
  const visitor = await openAs(null, url);
  await expectListed(visitor, ["Draft.txt", "Final.txt"]);

  const page = await openAs(ines);
  await expect(list(await openSharing(page, folder), "Links")).toContainText(/Until .*2120.* · Last opened/);
  await page.goto(`/folders/${folder.id}`);
  const dialog = await openSharing(page, draft);
  await button(dialog, "Stop links here").click();
  await expect(dialog).toContainText("No links.");
  await expectListed(visitor, ["Final.txt"]);
});

test("an upload link takes files, and shows and replaces nothing", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const folder = await ines.folder(MARKUP);
  await Promise.all(["Bid.txt", "Rival.txt"].map((name) => ines.file(name, folder)));
  const { url } = await ines.post(`items/${folder.id}/links`, { access: "upload" });

  const page = await openAs(null, url, { viewport: PHONE });
  await expect(heading(page)).toHaveText(`Send files to “${MARKUP}”`);
  await expectAccessible(page);
  const chooser = page.waitForEvent("filechooser");
  await button(page, "Choose files").click();
  await (await chooser).setFiles(await onDisk({ "Bid.txt": "mine" }));
  await expect(panel(page)).toContainText("1 upload complete");
  await inspectAtBothWidths(page, "link-drop");
  await expect(page.getByText("Rival.txt")).toHaveCount(0);
  expect((await childNames(ines, folder)).sort()).toEqual(["Bid (2).txt", "Bid.txt", "Rival.txt"]);
});
