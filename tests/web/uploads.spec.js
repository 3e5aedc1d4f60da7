import { randomBytes } from "node:crypto";
import { utimes } from "node:fs/promises";

import { childNames, dragIn, expectListed, row } from "./support/files.js";
import { expect, inspect, MARKUP, signIn, test } from "./support/index.js";
import { contentAt, onDisk, panel, pick } from "./support/uploads.js";

const hint = (page, words) => page.getByRole("status").filter({ hasText: words });

test("files and whole folders are dropped in, where that is allowed", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [, locked] = await Promise.all([ines.folder("Inbox"), omar.folder("Locked")]);
  await omar.share(locked, ines, "read");
  const paths = await onDisk({ "Trip/Day 1/notes.txt": "sun", "Trip/Empty": null, "Trip/nothing.txt": "", [MARKUP]: "text" });
  const written = new Date("2019-03-04T05:06:07Z");
  await utimes(test.info().outputPath("Trip/nothing.txt"), written, written);
  await signIn(page, ines);
  await page.goto("/");
  const dropOn = async (target, words) => {
    const drag = await dragIn(page, target, paths);
    await expect.poll(() => drag.move().then(() => hint(page, words).count())).toBe(1);
    await drag.drop();
  };

  await dropOn(row(page, "Inbox"), "Upload to Inbox");
  await expect(panel(page).getByRole("heading")).toHaveText("2 uploads complete");
  await expect(panel(page)).toContainText(MARKUP);
  expect(await childNames(ines, await ines.get(`resolve?from=${ines.home}&path=Inbox/Trip`))).toEqual([
    "Day 1",
    "Empty",
    "nothing.txt",
  ]);
  expect(String(await contentAt(ines, "Inbox/Trip/Day 1/notes.txt"))).toBe("sun");
  const { modified_at } = await ines.get(`resolve?from=${ines.home}&path=Inbox/Trip/nothing.txt`);
  expect(new Date(modified_at)).toEqual(written);
  await dropOn(page.getByRole("grid"), "Upload to My files");
  await expectListed(page, ["Inbox", "Trip", MARKUP]);

  await page.getByRole("link", { name: "Shared with me" }).click();
  await dropOn(row(page, "Locked"), "You can’t add to “Locked”.");
  await expect(hint(page, "Locked")).toBeHidden();
  await expect(panel(page).getByRole("listitem")).toHaveCount(4);
});

test("on a name clash the user replaces, keeps both or skips, for one or for all", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const trip = await ines.folder("Trip");
  await Promise.all([ines.file("a.txt", trip, "old"), ines.file("b.txt", trip, "old"), ines.file("c.txt", ines.home, "old")]);
  const [folder, file] = await onDisk({ "Trip/a.txt": "new", "Trip/b.txt": "new", "Trip/More/d.txt": "new", "c.txt": "new" });
  await signIn(page, ines);
  await page.goto("/");
  const clash = page.getByRole("alertdialog", { name: "This name is taken" });
  const choose = (name) => clash.getByRole("button", { name }).click();

  await pick(page, "Upload files", file);
  await choose("Skip");
  await expect(panel(page)).toContainText("Skipped");
  await pick(page, "Upload files", file);
  await choose("Keep both");
  await expectListed(page, ["Trip", "c.txt", "c (2).txt"]);
  expect(String(await contentAt(ines, "c.txt"))).toBe("old");

  await pick(page, "Upload a folder", folder);
  // Merging every folder is no leave to replace every file.
  await clash.getByText("Do the same for every folder").click();
  await choose("Merge");
  await clash.getByText("Do the same for every file").click();
  await inspect(page, "clash");
  await choose("Replace");
  await expect(panel(page).getByRole("heading")).toHaveText("2 uploads complete");
  expect(await childNames(ines, trip)).toEqual(["More", "a.txt", "b.txt"]);
  for (const name of ["a.txt", "b.txt", "More/d.txt"]) expect(String(await contentAt(ines, `Trip/${name}`))).toBe("new");
});

test("four go at a time, and one can be cancelled and tried again", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const names = ["1.txt", "2.txt", "3.txt", "4.txt", "5.txt", "6.txt"];
  const paths = await onDisk(Object.fromEntries(names.map((name) => [name, name])));
  const store = Promise.withResolvers();
  let puts = 0;
  await page.route(/X-Amz-Signature/, async (route) => {
    puts += 1;
    await store.promise;
    await route.continue();
  });
  await signIn(page, ines);
  await page.goto("/");

  await pick(page, "Upload files", paths);
  await expect(panel(page).getByRole("progressbar")).toHaveCount(4);
  await expect(panel(page).getByText("Waiting")).toHaveCount(2);
  await inspect(page, "uploads");
  await expect.poll(() => puts).toBe(4);

  const givenUp = page.waitForResponse((response) => response.request().method() === "DELETE");
  await panel(page).getByRole("button", { name: "Cancel 2.txt" }).click();
  expect((await givenUp).status()).toBe(204);
  // This name is taken while its bytes are on their way.
  await ines.file("3.txt");
  store.resolve();
  await page.getByRole("button", { name: "Keep both" }).click();
  await expect(panel(page).getByRole("heading")).toHaveText("5 uploads complete");
  await expectListed(page, ["1.txt", "3.txt", "3 (2).txt", "4.txt", "5.txt", "6.txt"]);
  await panel(page).getByRole("button", { name: "Retry 2.txt" }).click();
  await expect(row(page, "2.txt")).toBeVisible();
});

test("a large file goes in parts, and a retry sends only the part that failed", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const bytes = randomBytes(17 * 2 ** 20);
  const asked = [];
  await page.route("**/parts/*", (route) => {
    const part = route.request().url().at(-1);
    const fails = part === "3" && !asked.includes(part);
    asked.push(part);
    return fails ? route.abort() : route.continue();
  });
  await signIn(page, ines);
  await page.goto("/");

  await pick(page, "Upload files", await onDisk({ "film.mp4": bytes }));
  await expect(panel(page)).toContainText("1 upload failed");
  await expect(panel(page)).toContainText("The server can’t be reached.");
  await inspect(page, "upload-failed");
  await panel(page).getByRole("button", { name: "Retry film.mp4" }).click();
  await expectListed(page, ["film.mp4"]);
  expect(asked.sort()).toEqual(["1", "2", "3", "3"]);
  expect(bytes.equals(await contentAt(ines, "film.mp4"))).toBe(true);
});
