import { readFile } from "node:fs/promises";

import {
  act,
  childNames,
  dragOver,
  expectListed,
  expectSelected,
  heading,
  lookAgain,
  menuItem,
  row,
  toast,
  tool,
} from "./support/files.js";
import { expect, inspect, MARKUP, screenshot, signIn, test } from "./support/index.js";

async function enter(page, text) {
  await expect(page.getByRole("dialog").getByRole("textbox")).toBeFocused();
  await page.keyboard.type(text);
  await page.keyboard.press("Enter");
}

test("a folder is made, and a file renamed, tagged, downloaded and looked into", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [draft] = await Promise.all([ines.file("draft.txt", ines.home, "words"), ines.file("taken.txt")]);
  await ines.share(draft, omar, "write");
  await signIn(page, ines);
  await page.goto("/");

  await page.getByRole("button", { name: "New" }).click();
  await menuItem(page, "New folder").click();
  await enter(page, "Plans");
  await expect(row(page, "Plans")).toBeFocused();

  await row(page, "draft.txt").click();
  await page.keyboard.press("F2");
  await enter(page, "taken");
  await expect(page.getByRole("textbox")).toHaveAccessibleDescription(/already has an item named “taken.txt”/);
  await inspect(page, "rename");
  await page.keyboard.press("Control+a");
  await enter(page, "zebra.txt");
  await expectListed(page, ["Plans", "taken.txt", "zebra.txt"]);
  await expect(row(page, "zebra.txt")).toBeFocused();

  await act(page, "zebra.txt", "Tags");
  await enter(page, MARKUP);
  await enter(page, "wrong");
  await inspect(page, "tags");
  await page.getByRole("button", { name: "Remove wrong" }).click();
  await page.getByRole("textbox").fill("Typed");
  await omar.put(`items/${draft.id}/tags`, { tags: ["meanwhile"] });
  await page.getByRole("button", { name: "Save" }).click();
  await expect(row(page, "zebra.txt")).toBeFocused();

  await page.keyboard.press("Alt+i");
  const details = page.getByRole("region", { name: "Details" });
  await expect(details.getByRole("link")).toHaveText(["My files", MARKUP, "meanwhile", "typed"]);
  await expect(details.getByRole("listitem")).toHaveText([/^Ines gave Omar Write access/]);
  await inspect(page, "details");

  const downloads = [];
  page.on("download", (download) => downloads.push(download));
  await row(page, "Plans").click({ modifiers: ["Control"] });
  await tool(page, "Download").click();
  await expect.poll(() => downloads.map((it) => it.suggestedFilename())).toEqual(["Plans.zip", "zebra.txt"]);
  const [zip, file] = await Promise.all(downloads.map(async (it) => readFile(await it.path(), "latin1")));
  expect([zip.slice(0, 2), file]).toEqual(["PK", "words"]);
});

test("items are moved by dragging and by the dialog, and copied", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const plans = await ines.folder("Plans");
  const [old, open] = await Promise.all([ines.folder("Old", plans), ines.folder("Open", plans)]);
  await ines.share(open, omar, "read");
  await Promise.all(["a", "b", "c", "d", "e", "f"].map((name) => ines.file(name, plans)));
  await signIn(page, ines);
  await page.goto(`/folders/${plans.id}`);
  const drop = async (name, target, hint) => {
    await dragOver(page, row(page, name), target);
    await expect(page.getByRole("status").filter({ hasText: hint })).toBeVisible();
    await page.mouse.up();
  };

  await row(page, "a").click();
  await row(page, "b").click({ modifiers: ["Shift"] });
  await expect(tool(page, "Move")).toBeEnabled();
  await drop("a", row(page, "Old"), "Move to Old");
  await expect(toast(page, "Moved 2 items to Old")).toBeVisible();
  expect(await childNames(ines, old)).toEqual(["a", "b"]);

  await drop("c", page.getByRole("navigation", { name: "Path" }).getByRole("link"), "Move to My files");
  await expectListed(page, ["Old", "Open", "d", "e", "f"]);
  await drop("d", page.getByRole("link", { name: "Trash" }), "Move to the trash");
  await expectListed(page, ["Old", "Open", "e", "f"]);

  // Omar would gain access, so this one asks first.
  await drop("e", row(page, "Open"), "Move to Open");
  const review = page.getByRole("dialog").or(page.getByRole("alertdialog")).filter({ hasText: "Omar" });
  await review.getByRole("button", { name: "Cancel" }).click();

  await act(page, "e", "Move");
  const picker = page.getByRole("dialog");
  await expect(picker.getByRole("row")).toHaveText(["Old", "Open"]);
  await expect(picker.getByRole("button", { name: "Move here" })).toBeDisabled();
  await inspect(page, "move");
  await picker.getByRole("button", { name: "Up one level" }).click();
  await picker.getByRole("button", { name: "Move here" }).click();
  await expectListed(page, ["Old", "Open", "f"]);
  expect(await childNames(ines, ines.home)).toEqual(["Plans", "c", "e"]);

  await act(page, "f", "Copy");
  await picker.getByRole("button", { name: "Copy here" }).click();
  await expectSelected(page, ["f (2)"]);
});

test("the trash undoes, restores under another name, and purges", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all(["a.txt", "b.txt", "c.txt"].map((name) => ines.file(name)));
  await signIn(page, ines);
  await page.goto("/");

  await row(page, "a.txt").click();
  await page.keyboard.press("Delete");
  await expect(row(page, "b.txt")).toBeFocused();
  await toast(page, "Moved “a.txt” to the trash").getByRole("button", { name: "Undo" }).click();
  await expectSelected(page, ["a.txt"]);

  await row(page, "b.txt").click({ modifiers: ["Shift"] });
  await tool(page, "Move to trash").click();
  await expect(row(page, "c.txt")).toBeFocused();
  await ines.file("a.txt");

  await page.getByRole("link", { name: "Trash" }).click();
  await expect(heading(page)).toHaveText("Trash");
  await row(page, "a.txt").click();
  await expect(tool(page, "Restore")).toBeEnabled();
  await inspect(page, "trash");
  await tool(page, "Restore").click();
  await expect(page.getByRole("textbox")).toHaveValue("a (2).txt");
  await page.keyboard.press("Enter");
  await expect(row(page, "b.txt")).toBeFocused();
  expect(await childNames(ines, ines.home)).toEqual(["a.txt", "a (2).txt", "c.txt"]);

  await page.keyboard.press("Delete");
  await page.getByRole("alertdialog", { name: "Delete “b.txt” for good?" }).getByText("Delete for good").click();
  await expect(page.getByText("The trash is empty")).toBeVisible();
  await screenshot(page, "trash-empty");
  expect((await ines.get("trash")).items).toEqual([]);
});

test("what is not allowed is greyed out and says why, with no request for each item", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const plans = await ines.folder("Plans");
  await ines.share(plans, omar, "write");
  const [locked, hers] = await Promise.all([ines.folder("Locked", plans), ines.file("hers.txt", plans)]);
  const [managed] = await Promise.all([ines.file("managed.txt", plans), omar.file("his.txt", plans)]);
  await Promise.all([ines.share(locked, omar, "read"), ines.share(managed, omar, "admin")]);
  await signIn(page, omar);
  await page.goto(`/folders/${plans.id}`);
  await row(page, "his.txt").click();
  await expect(tool(page, "Rename")).toBeEnabled();
  const requests = [];
  page.on("request", (request) => /\/api\/(?!changes)/.test(request.url()) && requests.push(request.url()));

  await row(page, "hers.txt").click({ modifiers: ["Control"] });
  await expect(tool(page, "Move to trash")).toBeDisabled();
  await page.keyboard.press("Delete");
  await expect(toast(page, "You can’t move “hers.txt” to the trash. That takes Admin access")).toBeVisible();
  await tool(page, "Move to trash").focus();
  await expect(page.getByRole("tooltip")).toContainText("You can’t move “hers.txt” to the trash.");
  await tool(page, "More actions").click();
  await expect(menuItem(page, "Move to trash")).toHaveAccessibleDescription(/You can’t move “hers.txt”/);
  await page.keyboard.press("Escape");

  await dragOver(page, row(page, "managed.txt"), row(page, "Locked"));
  await expect(page.getByRole("status").filter({ hasText: "You can’t add to “Locked”." })).toBeVisible();
  await page.getByRole("link", { name: "My files" }).hover();
  await page.getByRole("link", { name: "My files" }).hover({ position: { x: 12, y: 12 } });
  await expect(page.getByRole("status").filter({ hasText: "Only the owner can move" })).toBeVisible();
  await page.mouse.up();

  await row(page, "hers.txt").click({ button: "right" });
  await expect(menuItem(page, "Tags")).toBeEnabled();
  await expect(menuItem(page, "Share")).toBeDisabled();
  await expect(menuItem(page, "Share")).toHaveAccessibleDescription(/That takes Admin access./);
  await page.keyboard.type("sh");
  await expect(menuItem(page, "Share")).toBeFocused();
  await page.keyboard.press("Enter");
  expect(requests).toEqual([]);
  await inspect(page, "refusals");

  await ines.share(hers, omar, "admin");
  await lookAgain(page);
  await expect(menuItem(page, "Share")).toBeEnabled();
});

test("when the server refuses part of a batch, the rest is done and the refusal is told", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const plans = await ines.folder("Plans");
  const [, b] = await Promise.all(["a", "b", "c"].map((name) => ines.file(name, plans)));
  await ines.share(plans, omar, "admin");
  await signIn(page, omar);
  await page.goto(`/folders/${plans.id}`);
  // Ines is quicker than the request.
  await page.route(`**/api/items/${b.id}`, async (route) => {
    await ines.share(b, omar, "read");
    await route.continue();
  });

  await row(page, "a").click();
  await page.keyboard.press("Control+a");
  await tool(page, "Move to trash").click();
  await expect(toast(page, "Could not move “b” to the trash. You don’t have permission to do that.")).toBeVisible();
  await expect(toast(page, "Moved 2 items to the trash")).toBeVisible();
  await expectListed(page, ["b"]);
  await expect(tool(page, "Move to trash")).toBeDisabled();
});

test("a shortcut that comes before the page has loaded is kept until it has", async ({ page, newUser }) => {
  const [listing, verdicts] = [Promise.withResolvers(), Promise.withResolvers()];
  await page.route("**/children?*", (route) => listing.promise.then(() => route.continue()));
  await page.route("**/api/abilities", (route) => verdicts.promise.then(() => route.continue()));
  await signIn(page, await newUser("Ines"));
  await page.goto("/");
  await expect(heading(page)).toHaveText("My files");

  await page.keyboard.press("Alt+n");
  listing.resolve();
  // The page moves the focus before the verdicts come.
  await expect(heading(page)).toBeFocused();
  verdicts.resolve();
  await expect(page.getByRole("dialog", { name: "New folder" })).toBeVisible();
});
