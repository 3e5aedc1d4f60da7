// An open page follows what others do, and says where each item is without naming what is hidden.

import { act, heading, lookAgain, row } from "./support/files.js";
import { expect, inspect, signIn, test } from "./support/index.js";

const picture = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="10"/>`;

/** After its third question, only a change to what the page follows can refresh it. */
async function settle(page) {
  for (let questions = 0; questions < 3; questions++) {
    await Promise.all([page.waitForResponse("**/api/changes"), lookAgain(page)]);
  }
}

test("a picture’s tile and preview follow a replacement and a restore", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("logo.svg", ines.home, picture(10));
  await signIn(page, ines);
  await page.goto("/");
  const expectWidth = (width) => expect(page.getByRole("main").locator("img")).toHaveJSProperty("naturalWidth", width);

  await page.getByRole("button", { name: "Show as tiles" }).click();
  await expectWidth(10);
  await ines.file("logo.svg", ines.home, picture(20), { on_clash: "replace" });
  await lookAgain(page);
  await expectWidth(20);

  await row(page, "logo.svg").dblclick();
  await expect(heading(page)).toHaveText("logo.svg");
  await expectWidth(20);
  await ines.post(`items/${file.id}/versions/1/restore`);
  await lookAgain(page);
  await expectWidth(10);
});

test("a file that is shared again comes back to its open page", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const file = await ines.file("brief.txt");
  await ines.share(file, omar, "read");
  await signIn(page, omar);
  await page.goto(`/files/${file.id}`);
  await expect(heading(page)).toHaveText("brief.txt");

  await ines.unshare(file, omar);
  await expect(heading(page)).toHaveText("This file is not available");
  await settle(page);
  await ines.share(file, omar, "read");
  await expect(heading(page)).toHaveText("brief.txt");
});

test("a shared folder’s size follows what is put deep inside it", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const year = await ines.folder("2027", await ines.folder("Plans"));
  await ines.share(year.parent, omar, "read");
  await signIn(page, omar);
  await page.goto("/shared");
  await expect(row(page, "Plans")).toContainText("0 bytes");

  await settle(page);
  await ines.file("plan.txt", year, "x".repeat(2500));
  await lookAgain(page);
  await expect(row(page, "Plans")).toContainText("2.5 kB");
});

test("search results and the trash say where each item is, as far up as may be seen", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const secret = await ines.folder("Secret");
  const year = await ines.folder("2027", await ines.folder("Plans", secret));
  const [alone, own] = await Promise.all([ines.file("budget c", secret), omar.file("budget a"), ines.file("budget b", year)]);
  await Promise.all([ines.share(year.parent, omar, "read"), ines.share(alone, omar, "admin")]);
  await signIn(page, omar);
  await page.goto("/search?q=budget");

  await expect(row(page, "budget a")).toContainText("My files");
  await expect(row(page, "budget b").getByTitle("Plans / 2027", { exact: true })).toBeVisible();
  await expect(row(page, "budget c")).toContainText("budget cInes");
  await inspect(page, "search-locations");
  await act(page, "budget b", "Show in folder");
  await expect(heading(page)).toHaveText("2027");

  await Promise.all([alone, own].map(({ id }) => omar.delete(`items/${id}`)));
  await page.getByRole("link", { name: "Trash" }).click();
  await expect(row(page, "budget a")).toContainText("My files");
  await expect(row(page, "budget c")).toContainText("budget cInes");
  await expect(page.locator("body")).not.toContainText("Secret");
});
