import { expect, MARKUP, screenshot, test } from "./support/index.js";
import {
  button,
  choose,
  dialogNamed,
  entry,
  inspect,
  levelOf,
  list,
  outage,
  pick,
  pressByKeyboard,
  tabTo,
} from "./support/sharing.js";

const cards = (page) => list(page.getByRole("main"), "Your groups");

test("a member sees a group come, change and go, and may change nothing", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [hers, his] = [await openAs(ines, "/groups"), await openAs(omar, "/groups")];
  await expect(his.getByText("You are in no group yet")).toBeVisible();
  await inspect(his, "groups-empty");

  await pressByKeyboard(button(hers, "New group"));
  await expect(hers.getByRole("textbox", { name: "Name" })).toBeFocused();
  await hers.keyboard.type("Studio");
  await inspect(hers, "groups-new");
  await hers.keyboard.press("Enter");
  await expect(hers.getByRole("heading", { level: 1 })).toHaveText("Studio");
  const [{ home }] = (await ines.get("groups")).groups;

  await expect(button(hers, "Add member")).toBeEnabled();
  await pressByKeyboard(button(hers, "Add member"));
  const adding = dialogNamed(hers, "Add a member to Studio");
  await pick(adding, omar);
  await choose(adding, "Level on the group’s folder", "Write");
  await inspect(hers, "groups-add");
  await button(adding, "Add").click();
  await expect(entry(hers, "Omar")).toContainText("Write on the folder");
  expect(await levelOf(omar, home)).toBe("write");

  await cards(his).getByRole("link", { name: "Studio Owned by Ines" }).click();
  for (const name of ["Add member", "Remove Omar", "Rename", "Offer to a new owner", "Delete group"]) {
    await expect(button(his, name)).toBeDisabled();
  }
  await tabTo(button(his, "Rename"));
  await expect(his.getByRole("tooltip", { name: "Only the group’s owner can do this." })).toBeVisible();
  await his.keyboard.press("Escape");
  await inspect(his, "groups-member");

  await button(hers, "Rename").click();
  await hers.getByRole("textbox", { name: "Name" }).fill(MARKUP);
  await hers.keyboard.press("Enter");
  await expect(his.getByRole("heading", { level: 1 })).toHaveText(MARKUP);

  await button(hers, "Remove Omar").click();
  const removing = dialogNamed(hers, `Remove Omar from ${MARKUP}?`);
  await expect(entry(list(removing, "Who loses"), "Omar")).toContainText(/Write.*No access/);
  await inspect(hers, "groups-remove");
  await button(removing, "Remove").click();
  await expect(his.getByText("You are not in this group")).toBeVisible();
  await screenshot(his, "groups-outsider");
  expect(await levelOf(omar, home)).toBe("hidden");
});

test("a group can be a member, a leaver can keep the folder, and deleting spares files unless told", async ({
  newUser,
  openAs,
}) => {
  const [ines, omar, zoe] = await Promise.all(["Ines", "Omar", "Zoë"].map((name) => newUser(name)));
  const [studio, design] = [await ines.group("Studio"), await omar.group(`Design ${omar.id.slice(0, 4)}`)];
  await ines.addMember(studio, zoe, "read");
  const file = await ines.file("Handbook.md", studio.home);
  const page = await openAs(ines, `/groups/${studio.id}`);

  await button(page, "Add member").click();
  const adding = dialogNamed(page, "Add a member");
  await pick(adding, omar, design);
  await choose(adding, "Level on the group’s folder", "None");
  await button(adding, "Add").click();
  await expect(entry(page, design.name)).toContainText("No access of their own to the folder");
  expect((await omar.get("me")).groups.map((group) => group.id)).toContain(studio.id);
  expect((await ines.get(`items/${studio.home}/shares`)).shares.map((it) => it.entity)).not.toContain(design.entity);
  await inspect(page, "groups-owner");

  await button(page, "Remove Zoë").click();
  const removing = dialogNamed(page, "Remove Zoë from Studio?");
  await removing.getByText("Also revoke their access to the group’s folder").click();
  await expect(removing).toContainText("Nobody’s own level on the group’s folder changes.");
  await button(removing, "Remove").click();
  await expect(entry(page, "Zoë")).toBeHidden();
  expect(await levelOf(zoe, file)).toBe("read");

  await button(page, "Delete group").click();
  const deleting = page.getByRole("alertdialog", { name: "Delete Studio?" });
  await button(deleting, "Delete group").click();
  await expect(deleting).toContainText("The group still has files");
  await inspect(page, "groups-delete");
  await deleting.getByText("Also delete the group’s files, for good").click();
  await button(deleting, "Delete group").click();
  await expect(page.getByText("You are in no group yet")).toBeVisible();
  expect(await levelOf(ines, file)).toBe("hidden");
});

test("an offer can be withdrawn, declined, or accepted with the grants that come with it", async ({
  newUser,
  openAs,
}) => {
  const [ines, omar, zoe] = await Promise.all(["Ines", "Omar", MARKUP].map((name) => newUser(name)));
  const studio = await ines.group("Studio");
  await ines.addMember(studio, zoe, "write");
  const [hers, his] = [await openAs(ines, `/groups/${studio.id}`), await openAs(omar, "/groups")];
  const offer = () => ines.patch(`groups/${studio.id}`, { owner: omar.entity });
  const answering = dialogNamed(his, "Become the owner of Studio?");

  await button(hers, "Offer to a new owner").click();
  const offering = dialogNamed(hers, "Offer Studio to a new owner");
  await pick(offering, omar);
  await expect(entry(list(offering, "Who loses"), "Ines (you)")).toContainText(/Admin.*No access/);
  await inspect(hers, "groups-offer");
  await button(offering, "Offer").click();
  await expect(hers.getByText("On offer to Omar")).toBeVisible();
  await expect(his.getByText("Ines offers you the group Studio.")).toBeVisible();
  await screenshot(his, "groups-offered");

  await button(his, "Review offer").click();
  await expect(entry(answering, MARKUP)).toContainText("Write on an item hidden from you");
  await inspect(his, "groups-answer");
  await button(hers, "Withdraw").click();
  await expect(answering).toContainText("This offer has been withdrawn.");
  await button(answering, "Close").click();

  await offer();
  await button(his, "Review offer").click();
  await button(answering, "Decline").click();
  await expect(button(his, "Review offer")).toBeHidden();
  expect(await ines.get(`groups/${studio.id}`)).toMatchObject({ owner: ines.entity, heir: null });

  await offer();
  await button(his, "Review offer").click();
  await button(answering, "Accept").click();
  await expect(cards(his)).toContainText("Owned by you");
  await inspect(his, "groups-list");
  await expect(hers.getByText("You are not in this group")).toBeVisible();
  expect(await levelOf(zoe, studio.home)).toBe("write");
});

test("both pages load, fail and recover, and say when there is no such group", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const studio = await ines.group("Studio");
  const page = await openAs(ines, "/groups/nonsense");
  await expect(page.getByText("There is no such group")).toBeVisible();

  const { fail, mend } = await outage(page, "**/api/groups");
  await page.getByRole("link", { name: "All groups" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Groups");
  await expect(page.getByRole("main").getByRole("progressbar")).toBeVisible();
  await screenshot(page, "groups-loading");
  fail();
  await expect(page.getByRole("alert")).toContainText("Could not load your groups");
  await inspect(page, "groups-error");
  await mend();
  await button(page, "Try again").click();

  const ofGroup = await outage(page, `**/api/groups/${studio.id}`);
  await cards(page).getByRole("link").click();
  await expect(page.getByRole("main").getByRole("progressbar")).toBeVisible();
  ofGroup.fail();
  await expect(page.getByRole("alert")).toContainText("Could not load the group");
  await ofGroup.mend();
  await button(page, "Try again").click();
  await expect(page.getByText("Nobody else is in this group yet.")).toBeVisible();
});
