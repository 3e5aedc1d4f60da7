// What a hurried person does must not act on another item than the one that they meant.

import {
  act,
  childNames,
  expectListed,
  expectSelected,
  heading,
  menuItem,
  row,
  slowDoubleClick,
  toast,
  tool,
} from "./support/files.js";
import { expect, inspect, PHONE, signIn, test } from "./support/index.js";
import { SVG } from "./support/samples.js";
import { outage } from "./support/sharing.js";

async function upload(page, ...names) {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "New" }).click();
  await menuItem(page, "Upload files").click();
  await (await chooser).setFiles(names.map((name) => ({ name, mimeType: "text/plain", buffer: Buffer.from("new") })));
}

test("keys act on the row whose name was typed, and Ctrl+Z on the last action alone", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all(["apples", "my beans", "my dates", "plums"].map((name) => ines.file(name)));
  await signIn(page, ines);
  await page.goto("/");

  await row(page, "apples").click();
  await page.keyboard.type("my d");
  await expectSelected(page, ["my dates"]);
  await page.keyboard.press("Delete");
  await expectListed(page, ["apples", "my beans", "plums"]);
  await expect(toast(page, "Moved “my dates” to the trash")).toBeVisible();

  await row(page, "apples").click();
  await page.keyboard.press("F2");
  await page.getByRole("textbox").fill("pears");
  await page.keyboard.press("Enter");
  await expect(toast(page, "Renamed “apples”")).toBeVisible();
  await page.keyboard.press("Control+z");
  await expectListed(page, ["apples", "my beans", "plums"]);
  await page.keyboard.press("Control+z");
  await expect(toast(page, "There is nothing to undo.")).toHaveCount(1);

  await row(page, "plums").click();
  await page.keyboard.press("Delete");
  await expect(toast(page, "Moved “plums” to the trash")).toBeVisible();
  await act(page, "apples", "Copy");
  await page.getByRole("button", { name: "Copy here" }).click();
  await expectSelected(page, ["apples (2)"]);
  await page.keyboard.press("Control+z");
  await expect(toast(page, "There is nothing to undo.").first()).toBeVisible();
  expect(await childNames(ines, ines.home)).toEqual(["apples", "apples (2)", "my beans"]);
});

test("on a phone, a row’s menu and its actions leave nothing selected, and tags show", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const [, , tagged] = await Promise.all(["a.txt", "b.txt", "c.txt"].map((name) => ines.file(name)));
  await ines.put(`items/${tagged.id}/tags`, { tags: ["urgent", "tax", "later"] });
  const page = await openAs(ines, "/", { viewport: PHONE, hasTouch: true, isMobile: true });
  const choose = async (name, action) => {
    await page.getByRole("button", { name: `Actions for “${name}”` }).tap();
    await menuItem(page, action).tap();
  };
  const tag = row(page, "c.txt").getByText("later");
  const isLegible = () => tag.evaluate(({ clientWidth, scrollWidth }) => clientWidth > 0 && clientWidth === scrollWidth);
  await expect.poll(isLegible).toBe(true);
  await inspect(page, "tags-listed");

  await choose("a.txt", "Rename");
  await page.getByRole("textbox").fill("apples.txt");
  await page.getByRole("button", { name: "Rename" }).tap();
  await expect(row(page, "apples.txt")).toBeFocused();
  await row(page, "b.txt").locator("label").tap();
  await expectSelected(page, ["b.txt"]);
  await tool(page, "More actions").tap();
  await menuItem(page, "Move to trash").tap();
  await expectListed(page, ["apples.txt", "c.txt"]);

  await page.getByRole("button", { name: "Show as tiles" }).tap();
  await expect.poll(isLegible).toBe(true);
  await inspect(page, "tags-tiled");
  // With the trashed file forgotten, a tap opens again.
  await row(page, "c.txt").tap();
  await expect(heading(page)).toHaveText("c.txt");
});

test("a double click counts once, whatever has come under the pointer", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all(["a.txt", "b.txt", "c.txt"].map((name) => ines.file(name, ines.home, "older")));
  await ines.folder("Inner", await ines.folder("Outer"));
  await signIn(page, ines);
  await page.goto("/");
  const button = (name) => page.getByRole("button", { name, exact: true });

  await upload(page, "a.txt", "b.txt");
  const question = page.getByRole("alertdialog", { name: "This name is taken" }).getByRole("paragraph");
  const first = await question.textContent();
  await slowDoubleClick(button("Replace"), () => expect(question).not.toHaveText(first));
  await button("Skip").click();
  await expect(page.getByRole("heading", { name: "1 upload complete" })).toBeVisible();
  const sizes = (await ines.get(`items/${ines.home}/children`)).items.map(({ size }) => size);
  expect(sizes.toSorted()).toEqual([0, 3, 5, 5]);

  const store = Promise.withResolvers();
  await page.route(/X-Amz-Signature/, (route) => store.promise.then(() => route.continue()));
  await upload(page, "d.txt");
  await button("Cancel d.txt").click();
  await slowDoubleClick(button("Retry d.txt"), () => expect(button("Cancel d.txt")).toBeVisible());
  store.resolve();
  await expect(row(page, "d.txt")).toBeVisible();

  await act(page, "a.txt", "Move");
  const folders = page.getByRole("dialog").getByRole("row");
  await slowDoubleClick(folders.first(), () => expect(folders).toHaveText(["Inner"]));
  await button("Move here").click();
  await expect(toast(page, "Moved “a.txt” to Outer")).toBeVisible();

  // Stepping through previews is meant to be quick.
  await row(page, "b.txt").dblclick();
  await slowDoubleClick(button("Next file"), () => expect(heading(page)).toHaveText("c.txt"));
  await expect(heading(page)).toHaveText("d.txt");

  await button("Account: Ines").dblclick();
  await page.getByRole("menuitem", { name: /^Invite/ }).click();
  const invitations = page.getByRole("dialog").getByRole("listitem");
  const create = page.getByRole("dialog").getByRole("button", { name: /^Create/ });
  await slowDoubleClick(create, () => expect(invitations).toHaveCount(1));
  await expect(create).toBeEnabled();
  expect((await ines.get("invitations")).invitations).toHaveLength(1);
});

test("the keyboard alone copies and moves a file into a folder that has no subfolders", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const [plans] = await Promise.all([ines.folder("Plans"), ines.file("a.txt"), ines.file("b.txt")]);
  await signIn(page, ines);
  await page.goto("/");
  const picker = page.getByRole("dialog");
  const choosePlans = async (action) => {
    await expect(picker.getByRole("row", { name: "Plans" })).toBeFocused();
    await page.keyboard.press("Enter");
    await expect(picker.getByText("No folders here")).toBeFocused();
    await page.keyboard.press("Tab");
    await page.keyboard.press("Tab");
    await expect(picker.getByRole("button", { name: action })).toBeFocused();
    await expect(picker.getByRole("button", { name: action })).toBeEnabled();
  };

  await act(page, "b.txt", "Copy");
  await choosePlans("Copy here");
  await page.keyboard.press("Enter");
  await expect(toast(page, "Copied")).toBeVisible();

  await row(page, "a.txt").click();
  await page.keyboard.press("Alt+m");
  await choosePlans("Move here");
  await inspect(page, "move-empty");
  await page.keyboard.press("Enter");
  await expectListed(page, ["Plans", "b.txt"]);
  expect(await childNames(ines, plans)).toEqual(["a.txt", "b.txt"]);
});

test("a slow copy does not take over an open menu, and tags that fail late say so", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all([ines.file("a.txt"), ines.file("b.txt")]);
  await signIn(page, ines);
  await page.goto("/");
  const copying = Promise.withResolvers();
  await page.route("**/copy", (route) => copying.promise.then(() => route.continue()));

  await act(page, "a.txt", "Copy");
  await page.getByRole("button", { name: "Copy here" }).click();
  await row(page, "b.txt").click({ button: "right" });
  await expect(menuItem(page, "Tags")).toBeVisible();
  copying.resolve();
  await expect(page.locator("[role=row][aria-selected=true] bdi")).toHaveText(["a (2).txt"]);
  await menuItem(page, "Tags").click();

  const saving = await outage(page, "**/tags");
  const tagging = page.getByRole("dialog", { name: "Tags of “b.txt”" });
  await tagging.getByRole("textbox").fill("late");
  await tagging.getByRole("button", { name: "Save" }).click();
  await tagging.getByRole("button", { name: "Close" }).click();
  await expect(tagging).toBeHidden();
  saving.fail();
  await expect(toast(page, "The tags of “b.txt” were not saved.")).toBeVisible();
});

test("a file is not offered to replace a folder, even after “do the same”", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all([ines.file("a.txt"), ines.folder("notes")]);
  await signIn(page, ines);
  await page.goto("/");
  const clash = page.getByRole("alertdialog", { name: "This name is taken" });
  const asked = Promise.withResolvers();
  await page.route(/resolve\?.*path=notes/, (route) => asked.promise.then(() => route.continue()));

  await upload(page, "a.txt", "notes");
  await clash.getByText("Do the same for every file").click();
  await clash.getByRole("button", { name: "Replace" }).click();
  asked.resolve();
  await expect(clash).toContainText("“notes”");
  await expect(clash.getByRole("button")).toHaveText(["", "Skip", "Keep both"]);
  await clash.getByRole("button", { name: "Keep both" }).click();
  await expectListed(page, ["notes", "a.txt", "notes (2)"]);
});

test("a move onto a taken name moves the rest, and offers to keep both", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const plans = await ines.folder("Plans");
  await Promise.all([ines.file("a.txt", plans), ines.file("a.txt"), ines.file("b.txt")]);
  await signIn(page, ines);
  await page.goto("/");
  const clash = page.getByRole("alertdialog", { name: "This name is taken" });
  const moveToPlans = async () => {
    await tool(page, "Move").click();
    await page.getByRole("dialog").getByRole("row", { name: "Plans" }).click();
    await page.getByRole("button", { name: "Move here" }).click();
    await expect(clash).toContainText("Plans already has an item named “a.txt”.");
  };

  await row(page, "a.txt").click();
  await row(page, "b.txt").click({ modifiers: ["Shift"] });
  await moveToPlans();
  await inspect(page, "move-clash");
  await clash.getByRole("button", { name: "Skip" }).click();
  await expect(toast(page, "Moved “b.txt” to Plans")).toBeVisible();
  await expectSelected(page, ["a.txt"]);

  await moveToPlans();
  await clash.getByRole("button", { name: "Keep both" }).click();
  await expectListed(page, ["Plans"]);
  expect(await childNames(ines, plans)).toEqual(["a.txt", "a (2).txt", "b.txt"]);
});

test("on a bad network a second Delete sends nothing, and a picture can be tried again", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const [file] = await Promise.all([ines.file("a.txt"), ines.file("sun.svg", ines.home, SVG)]);
  await signIn(page, ines);
  await page.goto("/");
  const network = Promise.withResolvers();
  const methods = [];
  await page.route(`**/api/items/${file.id}`, async (route) => {
    methods.push(route.request().method());
    await network.promise;
    await route.continue();
  });

  await row(page, "a.txt").click();
  await expect(tool(page, "Move to trash")).toBeEnabled();
  await page.keyboard.press("Delete");
  await page.keyboard.press("Delete");
  await expect(toast(page, "Working on “a.txt”…")).toBeVisible();
  network.resolve();
  await expectListed(page, ["sun.svg"]);
  expect(methods).toEqual(["DELETE"]);

  await page.route("**/download?*", (route) => route.abort());
  await row(page, "sun.svg").dblclick();
  await expect(page.getByText("No preview")).toBeVisible();
  await page.unroute("**/download?*");
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(page.getByRole("img", { name: "sun.svg" })).toHaveJSProperty("naturalWidth", 480);
});

test("Enter in the search field goes to the results of what was typed, once they have come", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await Promise.all(["apples", "beans"].map((name) => ines.file(name)));
  await signIn(page, ines);
  await page.goto("/search?q=apples");
  await expect(row(page, "apples")).toBeFocused();
  const network = Promise.withResolvers();
  await page.route("**/api/search?*", (route) => network.promise.then(() => route.continue()));

  await page.getByRole("searchbox").fill("beans");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL("/search?q=beans");
  await expect(page.getByRole("searchbox")).toBeFocused();
  network.resolve();
  await expect(row(page, "beans")).toBeFocused();
});
