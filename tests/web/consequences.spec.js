import { expect, screenshot } from "./support/index.js";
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
  openSharing,
  outage,
  pick,
} from "./support/sharing.js";

const BENEATH = "Also revoke their shares on everything inside";

test("removing or hiding a folder's share asks about what is beneath, and does as answered", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const [zoe, jacob] = await Promise.all([newUser("Zoë"), newUser("Jacob")]);
  const folder = await ines.folder("Research");
  const file = await ines.file("Roadmap.md", folder);
  for (const user of [omar, zoe, jacob]) {
    await ines.share(folder, user, "read");
    await ines.share(file, user, "write");
  }
  const page = await showTo(ines);
  const dialog = await openSharing(page, folder);
  const levels = (user) => Promise.all([levelOf(user, folder), levelOf(user, file)]);

  await button(dialog, "Remove the share of Omar").click();
  let question = dialogNamed(page, "Remove the share of Omar?");
  await expect(list(question, "Who loses")).toContainText(/Roadmap\.md.*Write.*No access/);
  await question.getByText(BENEATH).click();
  await expect(list(question, "Who loses").getByRole("listitem")).toHaveText([/Research.*Read.*No access/]);
  await button(question, "Remove").click();
  await expect(question).toBeHidden();
  expect(await levels(omar)).toEqual(["hidden", "write"]);

  await button(dialog, "Remove the share of Zoë").click();
  question = dialogNamed(page, "Remove the share of Zoë?");
  await button(question, "Remove").click();
  await expect(question).toBeHidden();
  expect(await levels(zoe)).toEqual(["hidden", "hidden"]);

  await choose(dialog, "Level of Jacob", "Hidden");
  question = dialogNamed(page, "Hide “Research” from Jacob?");
  await button(question, "Hide").click();
  await expect(entry(dialog, "Jacob")).toContainText("Hidden, set here by you");
  expect(await levels(jacob)).toEqual(["hidden", "hidden"]);
});

test("lowering an admin shows the grants that would lapse, and adopts only those ticked", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const [jacob, zoe] = await Promise.all([newUser("Jacob"), newUser("Zoë")]);
  const folder = await ines.folder("Archive");
  const file = await ines.file("Notes.txt", folder);
  await ines.share(folder, jacob, "admin");
  await jacob.share(file, jacob, "admin");
  await jacob.share(file, zoe, "read");
  await jacob.share(file, omar, "write");
  const page = await showTo(ines);

  const dialog = await openSharing(page, folder);

  // Lowering by way of an expiry is previewed too.
  await button(dialog, "Set an expiry for Jacob").click();
  const expiry = dialogNamed(page, "Temporary access for Jacob");
  await choose(expiry, /Level$/, "Write");
  await button(expiry, "Save").click();
  const lowering = dialogNamed(page, "Give Jacob Write until");
  await expect(lowering).toContainText("Zoë: Read on Notes.txt");
  await button(lowering, "Cancel").click();
  await button(expiry, "Cancel").click();
  expect(await levelOf(jacob, folder)).toBe("admin");

  await choose(dialog, "Level of Jacob", "Read");
  const question = dialogNamed(page, "Set Jacob to Read?");
  const losers = list(question, "Who loses");
  await question.getByText(BENEATH).click();
  await expect(entry(losers, "Zoë")).toContainText(/Notes\.txt.*Read.*No access/);
  await expect(question.getByRole("checkbox", { checked: true })).toHaveCount(0);

  await question.getByText("Adopt all that were given to others").click();
  await expect(question.getByRole("checkbox", { name: "Jacob: Admin on Notes.txt" })).not.toBeChecked();
  await question.getByText("Omar: Write on Notes.txt").click();
  await expect(entry(losers, "Zoë")).toContainText("Kept by adoption");
  await expect(entry(losers, "Omar")).toContainText("No access");
  await inspect(page, "consequences-adoption");
  await button(question, "Change access").click();
  await expect(question).toBeHidden();

  expect(await Promise.all([jacob, zoe, omar].map((user) => levelOf(user, file)))).toEqual(["read", "read", "hidden"]);
});

test("a move asks only if it changes someone's access", async ({ ines, omar, newUser, showTo }) => {
  const [jacob, zoe] = await Promise.all([newUser("Jacob"), newUser("Zoë")]);
  const top = await ines.folder("Work");
  const [from, to] = [await ines.folder("Drafts", top), await ines.folder("Final", top)];
  await ines.folder("Old", from);
  const [memo, report] = [await ines.file("Memo.txt", from), await ines.file("Report.txt", from)];
  await ines.share(from, jacob, "admin");
  await jacob.share(report, zoe, "read");
  await ines.share(to, omar, "write");
  const page = await showTo(ines, `/folders/${from.id}`);
  const move = async (item, folder, { isBeside } = {}) => {
    await act(page, item.name, "Move");
    const picker = dialogNamed(page, `Move “${item.name}”`);
    await expect(picker.getByText("Old", { exact: true })).toBeVisible();
    if (isBeside) await button(picker, "Up one level").click();
    await picker.getByText(folder, { exact: true }).click();
    await button(picker, "Move here").click();
  };

  await move(memo, "Old");
  await expect(itemRow(page, memo.name)).toBeHidden();

  const question = dialogNamed(page, "Move “Report.txt” to “Final”?");
  await move(report, "Final", { isBeside: true });
  await button(question, "Cancel").click();
  expect(await levelOf(omar, report)).toBe("hidden");

  await move(report, "Final", { isBeside: true });
  await expect(entry(list(question, "Who gains"), "Omar")).toContainText(/No access.*Write/);
  await expect(entry(list(question, "Who loses"), "Jacob")).toContainText(/Admin.*No access/);
  await question.getByText("Zoë: Read on Report.txt").click();
  await inspect(page, "consequences-move");
  await button(question, "Move").click();
  await expect(itemRow(page, report.name)).toBeHidden();
  expect(await Promise.all([omar, jacob, zoe].map((user) => levelOf(user, report)))).toEqual([
    "write",
    "hidden",
    "read",
  ]);
});

test("an owner who stays an admin can adopt, and one whose own grants lapse is not offered to", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const [jacob, zoe] = await Promise.all([newUser("Jacob"), newUser("Zoë")]);
  const [from, to] = [await ines.folder("Outbox"), await omar.folder("Final")];
  const report = await ines.file("Report.txt", from);
  await ines.share(from, jacob, "admin");
  await jacob.share(report, zoe, "read");
  await omar.share(to, ines, "admin");
  const gift = await omar.file("Gift.txt");
  await omar.patch(`items/${gift.id}`, { owner: ines.entity });
  await ines.share(gift, zoe, "write");
  const page = await showTo(ines, `/folders/${from.id}`);

  await act(page, report.name, "Move");
  const picker = dialogNamed(page, "Move “Report.txt”");
  for (const place of ["Outbox", "My files"]) {
    await expect(picker.getByRole("heading", { name: place })).toBeVisible();
    await button(picker, "Up one level").click();
  }
  for (const place of ["Shared with me", "Final"]) await picker.getByText(place, { exact: true }).click();
  await button(picker, "Move here").click();
  const question = dialogNamed(page, "Move “Report.txt” to “Final”?");
  await expect(question).toContainText("It changes owner");
  await expect(question).toContainText("only if you are still an admin afterwards");
  await question.getByText("Zoë: Read on Report.txt").click();
  await expect(question).not.toContainText("Kept by adoption");
  await button(question, "Move").click();
  await expect(itemRow(page, report.name)).toBeHidden();
  expect(await Promise.all([omar, jacob, zoe].map((user) => levelOf(user, report)))).toEqual([
    "owner",
    "hidden",
    "read",
  ]);

  await showTo(ines, "/shared");
  await act(page, gift.name, "Change owner");
  const transfer = dialogNamed(page, "Change the owner of “Gift.txt”");
  await pick(transfer, omar);
  await expect(transfer).toContainText("Zoë: Write on Gift.txt");
  await expect(transfer).toContainText("Someone who still is can adopt them afterwards");
  await expect(transfer.getByRole("checkbox")).toHaveCount(0);
  await screenshot(page, "consequences-own-lapse");
});

test("a change of owner shows both sides, and goes on without a preview that has failed", async ({
  ines,
  omar,
  showTo,
}) => {
  const file = await ines.file("Budget.csv");
  const page = await showTo(ines);
  const dialog = await openSharing(page, file);

  await button(dialog, "Change owner").click();
  const transfer = dialogNamed(page, "Change the owner of “Budget.csv”");
  const { fail, mend } = await outage(page, "**/*preview=true");
  await pick(transfer, omar);
  await expect(transfer.getByRole("status")).toContainText("Working out who gains and who loses");
  await expect(button(transfer, "Change owner")).toBeDisabled();
  fail();
  await expect(transfer.getByRole("alert")).toContainText("Could not work out who gains and who loses.");
  await expect(button(transfer, "Change owner")).toBeEnabled();
  await mend();
  await button(transfer, "Try again").click();

  await expect(entry(list(transfer, "Who loses"), "Ines (you)")).toContainText(/Owner.*Admin/);
  await expect(entry(list(transfer, "Who gains"), "Omar")).toContainText(/No access.*Owner/);
  await inspect(page, "consequences-transfer");
  await button(transfer, "Change owner").click();
  await expect(entry(dialog, "Omar")).toContainText("Owns this item");
  await expect(button(dialog, "Change owner")).toBeDisabled();
  expect(await levelOf(omar, file)).toBe("owner");
});
