import { act, expectListed, row, toast } from "./support/files.js";
import { expect, inspect, test } from "./support/index.js";
import { button, entry, levelOf, openSharing } from "./support/sharing.js";

test("the trash has the latest first, and says where each was and what a purge takes", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const work = await ines.folder("Work");
  const drafts = await ines.folder("Drafts", work);
  const [kept, lost] = [await ines.file("Kept.txt", drafts), await ines.file("Lost.txt", drafts)];
  const last = await ines.file("Memo.txt", work);
  for (const { id } of [lost, kept, drafts, last]) await ines.delete(`items/${id}`);
  const page = await openAs(ines, "/trash");

  await expectListed(page, ["Memo.txt", "Drafts", "Kept.txt", "Lost.txt"]);
  await expect(page.getByText("Items are deleted for good after 30 days in the trash.")).toBeVisible();
  await expect(row(page, "Memo.txt")).toContainText(/My files.*Work/);
  await expect(row(page, "Kept.txt")).toContainText("A trashed folder");
  await inspect(page, "trash-places");
  await page.getByRole("button", { name: "Trashed, sorted descending" }).click();
  await expectListed(page, ["Lost.txt", "Kept.txt", "Drafts", "Memo.txt"]);

  await act(page, "Kept.txt", "Restore");
  await expect(toast(page, "Restored “Kept.txt” to Work, since its folder is in the trash")).toBeVisible();
  await act(page, "Drafts", "Delete for good");
  const question = page.getByRole("alertdialog", { name: "Delete “Drafts” for good?" });
  await expect(question.getByRole("listitem")).toHaveText(["Lost.txt"]);
  await button(question, "Delete for good").click();
  await expectListed(page, ["Memo.txt"]);
});

test("trashing a folder warns of what others own in it, and they can take that home", async ({ newUser, openAs }) => {
  const [ines, omar, zoe] = await Promise.all([newUser("Ines"), newUser("Omar"), newUser("Zoë")]);
  const outer = await ines.folder("Outer");
  const given = await ines.folder("Given", outer);
  await ines.patch(`items/${given.id}`, { owner: omar.entity });
  await omar.share(omar.home, zoe, "write");
  const hers = await openAs(ines);

  await act(hers, "Outer", "Move to trash");
  const question = hers.getByRole("alertdialog", { name: "Move “Outer” to the trash?" });
  await expect(question.getByRole("listitem")).toHaveText(["Given, owned by Omar"]);
  await inspect(hers, "trash-warning");
  await button(question, "Move to trash").click();
  await expect(row(hers, "Outer")).toBeHidden();

  const his = await openAs(omar, "/trash");
  await expect(row(his, "Given")).toContainText("With its folder");
  await inspect(his, "trash-stranded");
  await act(his, "Given", "Restore");
  await button(toast(his, "Restored “Given” to My files"), "Show").click();
  await expect(entry(await openSharing(his, given), "Zoë")).toContainText("Hidden, set when it was sent to its owner’s files");
  await inspect(his, "share-gone-home");
  expect(await levelOf(zoe, given)).toBe("hidden");
});

test("a large purge shows the progress of its job", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const archive = await ines.folder("Archive");
  // Each copy doubles the tree, to 128 folders.
  for (let round = 0; round < 7; round++) await ines.post(`items/${archive.id}/copy`, { parent: archive.id });
  await ines.delete(`items/${archive.id}`);
  const page = await openAs(ines, "/trash");

  // The real job ends too soon to be seen, so its answers are held back and replayed.
  const ended = Promise.withResolvers();
  let job;
  await page.route("**/api/jobs", (route) => route.fulfill({ json: { jobs: job ? [job] : [] } }));
  await page.route(`**/api/trash/${archive.id}`, async (route) => {
    const accepted = await route.fetch({ headers: { ...(await route.request().allHeaders()), prefer: "respond-async" } });
    job = { ...(await accepted.json()), percent: 40 };
    await ended.promise;
    await route.fulfill({ status: 204 });
  });
  await act(page, "Archive", "Delete for good");
  await button(page.getByRole("alertdialog", { name: "Delete “Archive” for good?" }), "Delete for good").click();

  const bar = page.getByRole("progressbar", { name: "Deleting “Archive” for good…" });
  await expect(bar).toHaveAttribute("value", "40");
  await inspect(page, "job-progress");
  job.percent = 80;
  await expect(bar).toHaveAttribute("value", "80");
  ended.resolve();
  await expect(bar).toBeHidden();
  await expect(row(page, "Archive")).toBeHidden();
});
