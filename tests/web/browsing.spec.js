import { expectListed, expectSelected, heading, lookAgain, menuItem, row, rows, tool, tryAgain } from "./support/files.js";
import { expect, inspect, MARKUP, PHONE, screenshot, signIn, test } from "./support/index.js";
import { outage } from "./support/sharing.js";

test("a folder is listed, sorted and tiled, and every view has a URL", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser(MARKUP)]);
  const plans = await ines.folder("Plans");
  const year = await ines.folder("2027", plans);
  const [, , marked] = await Promise.all([
    ines.file("notes 10.txt", plans, "x".repeat(2500)),
    ines.file("notes 2.pdf", plans, "x"),
    ines.file(MARKUP, plans),
  ]);
  await ines.put(`items/${marked.id}/tags`, { tags: ["<i>tag</i>"] });
  await ines.share(year, omar, "read");
  await ines.patch(`items/${marked.id}`, { owner: omar.entity });
  await signIn(page, ines);
  await page.goto("/");

  await row(page, "Plans").dblclick();
  await expect(page).toHaveURL(`/folders/${plans.id}`);
  await expectListed(page, ["2027", MARKUP, "notes 2.pdf", "notes 10.txt"]);
  await expect(row(page, "2027").getByRole("img", { name: "Shared" })).toBeVisible();
  await expect(row(page, "notes 2.pdf").getByRole("img")).toHaveAccessibleName("PDF");
  await expect(row(page, "notes 10.txt")).toContainText(/me.*2\.5 kB/);
  await expect(rows(page).nth(1)).toContainText(`${MARKUP}<i>tag</i>${MARKUP}`);
  await inspect(page, "folder");

  await page.getByRole("button", { name: "Size" }).click();
  await expectListed(page, ["2027", "notes 10.txt", MARKUP, "notes 2.pdf"]);
  await page.getByRole("button", { name: "Show as tiles" }).click();
  await page.reload();
  await expect(page.getByRole("grid")).toHaveAttribute("data-layout", "grid");
  await expectListed(page, ["2027", "notes 10.txt", MARKUP, "notes 2.pdf"]);
  await expect(row(page, "2027")).toBeFocused();
  await page.keyboard.press("ArrowRight");
  await expectSelected(page, ["notes 10.txt"]);
  await inspect(page, "tiles");

  await row(page, "2027").dblclick();
  await expect(page.getByText("Drop files or folders here")).toBeVisible();
  await expect(heading(page)).toBeFocused();
  const path = page.getByRole("navigation", { name: "Path" });
  await expect(path.getByRole("listitem")).toHaveText(["My files", "Plans", "2027"]);
  await inspect(page, "folder-empty");
  await path.getByRole("link", { name: "My files" }).click();
  await expectListed(page, ["Plans"]);
  await page.goBack();
  await expect(heading(page)).toHaveText("2027");
  await page.goBack();
  await expect(page).toHaveTitle("Plans – Stile");
});

test("keys and the mouse select one, some, a range and all", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const names = ["Apples", "Beans", "Cherries", "Dates", "Eggs"];
  await Promise.all(names.map((name) => ines.folder(name)));
  await signIn(page, ines);
  await page.goto("/");

  await expect(row(page, "Apples")).toBeFocused();
  await expectSelected(page, []);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Shift+ArrowDown");
  await expectSelected(page, ["Beans", "Cherries"]);
  await page.keyboard.type("da");
  await expect(row(page, "Dates")).toBeFocused();
  await page.keyboard.press("Control+a");
  await expectSelected(page, names);
  await expect(page.getByText("5 selected")).toBeVisible();
  await page.keyboard.press("Escape");
  await expectSelected(page, []);

  await page.keyboard.press("Enter");
  await expect(heading(page)).toHaveText("Dates");
  await page.goBack();
  await expect(row(page, "Dates")).toBeFocused();

  await row(page, "Apples").click();
  await row(page, "Cherries").click({ modifiers: ["Shift"] });
  await row(page, "Eggs").click({ modifiers: ["Control"] });
  await expectSelected(page, ["Apples", "Beans", "Cherries", "Eggs"]);
  await page.getByRole("grid").click({ position: { x: 300, y: 450 } });
  await expectSelected(page, []);
});

test("on a phone, a tap opens, and selects once something is selected", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const trip = await ines.folder("A trip with a name that is far too long for a phone’s screen");
  await Promise.all([ines.file("map.png", trip), ines.file("tickets.pdf", trip)]);
  const page = await openAs(ines, "/", { viewport: PHONE, hasTouch: true, isMobile: true });

  await row(page, trip.name).tap();
  await expectListed(page, ["map.png", "tickets.pdf"]);
  await row(page, "map.png").locator("label").tap();
  await row(page, "tickets.pdf").tap();
  await expectSelected(page, ["map.png", "tickets.pdf"]);
  await inspect(page, "touch-selection");
  await tool(page, "More actions").tap();
  await menuItem(page, "Details").tap();
  await expect(page.getByRole("dialog", { name: "Details" })).toContainText("2 items");
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.width);
});

test("what is shared is listed for the user and for each group, and revoking it is told calmly", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [studio, plans, brief] = await Promise.all([ines.group("Studio"), ines.folder("Plans"), ines.file("brief.txt")]);
  await ines.addMember(studio, omar);
  await Promise.all([ines.file("plan.txt", plans), ines.share(brief, studio, "read")]);
  await signIn(page, omar);
  await page.goto("/shared");
  await expect(page.getByText("Nothing is shared with you yet")).toBeVisible();
  await screenshot(page, "shared-empty");

  await ines.share(plans, omar, "read");
  await lookAgain(page);
  await expectListed(page, ["Plans"]);
  await expect(row(page, "Plans")).toContainText("Ines");
  await inspect(page, "shared");
  await page.getByRole("link", { name: "Shared with Studio" }).click();
  await expectListed(page, ["brief.txt"]);
  await page.goBack();
  await row(page, "Plans").dblclick();
  await expectListed(page, ["plan.txt"]);
  await expect(page.getByRole("navigation", { name: "Path" }).getByRole("listitem")).toHaveText(["Shared with me", "Plans"]);
  await expect(page.getByRole("navigation", { name: "Main" }).locator("[aria-current]")).toHaveText("Shared with me");
  const add = page.getByRole("button", { name: "New", exact: true });
  await expect(add).toBeDisabled();
  await add.press("Enter");
  await expect(page.getByRole("menu")).toHaveCount(0);
  await ines.share(plans, omar, "write");
  await lookAgain(page);
  await expect(add).toBeEnabled();

  await ines.unshare(plans, omar);
  await expect(heading(page)).toHaveText("This folder is not available");
  await expect(page.locator("body")).not.toContainText(/Plans|plan\.txt/);
  await inspect(page, "revoked");
});

test("the bar searches by name, path and tag", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const plans = await ines.folder("Plans");
  const [budget] = await Promise.all([ines.file("Budget 27.csv", plans), ines.file("budget 100%.txt")]);
  await ines.put(`items/${budget.id}/tags`, { tags: ["to do", "money"] });
  await signIn(page, ines);
  await page.goto("/");
  await expectListed(page, ["Plans", "budget 100%.txt"]);

  await page.keyboard.press("/");
  await page.keyboard.type("budget");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL("/search?q=budget");
  await expectListed(page, ["Budget 27.csv", "budget 100%.txt"]);
  await expect(rows(page).first()).toBeFocused();
  await inspect(page, "search");

  for (const [query, found] of [
    ["plans/budget", ["Budget 27.csv"]],
    ["100%", ["budget 100%.txt"]],
    ['tag:"To do" tag:money', ["Budget 27.csv"]],
    ["tag:money tag:other", []],
    ["/My files/budget", ["budget 100%.txt"]],
    ["27 tag:money", ["Budget 27.csv"]],
  ]) {
    await page.getByRole("searchbox").fill(query);
    await expect(page).toHaveURL(`/search?${new URLSearchParams({ q: query })}`);
    await expectListed(page, found);
    if (found.length === 0) await screenshot(page, "search-empty");
  }

  await row(page, "Budget 27.csv").click({ button: "right" });
  await menuItem(page, "Show in folder").click();
  await expect(heading(page)).toHaveText("Plans");
  await page.goBack();
  await expect(page.getByRole("searchbox")).toHaveValue("27 tag:money");
  await page.goBack();
  await expect(heading(page)).toHaveText("My files");
});

test("every list says that it is loading, and that it failed, and can be tried again", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [old, brief] = await Promise.all([ines.folder("Old"), omar.folder("Brief"), ines.folder("Plans")]);
  await Promise.all([ines.delete(`items/${old.id}`), omar.share(brief, ines, "read")]);
  const follow = (name) => () => page.getByRole("link", { name }).click();
  const search = async () => {
    await page.getByRole("button", { name: "Search" }).click();
    await page.getByRole("searchbox").fill("plans");
    await page.keyboard.press("Enter");
  };
  await signIn(page, ines);

  for (const [list, go, title, found] of [
    ["children", () => page.goto("/"), "My files", "Plans"],
    ["shared", follow("Shared with me"), "Shared with me", "Brief"],
    ["trash", follow("Trash"), "Trash", "Old"],
    ["search", search, "Search results", "Plans"],
  ]) {
    const { fail, mend } = await outage(page, `**/api/**/${list}?*`);
    await go();
    await expect(heading(page)).toHaveText(title);
    await expect(page.getByRole("progressbar", { name: "Loading…" })).toBeVisible();
    await inspect(page, `${list}-loading`);
    fail();
    await expect(page.getByRole("alert")).toContainText("These items could not be loaded");
    // The four differ only in their heading.
    await (list === "children" ? inspect : screenshot)(page, `${list}-error`);
    await mend();
    await tryAgain(page, row(page, found));
  }
});
