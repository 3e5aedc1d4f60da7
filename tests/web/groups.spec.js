import { expect, MARKUP, screenshot } from "./support/index.js";
import { test } from "./support/shared-users.js";
import {
  button,
  choose,
  dialogNamed,
  entry,
  inspect,
  levelOf,
  list,
  lookAgain,
  outage,
  pick,
  pressByKeyboard,
  tabTo,
  tryAgain,
} from "./support/sharing.js";

const cards = (page) => list(page.getByRole("main"), "Your groups");

test("a member sees a group come, change and go, and may change nothing", async ({ ines, omar, showTo }) => {
  const [hers, his] = [await showTo(ines, "/groups"), await showTo(omar, "/groups")];

  await pressByKeyboard(button(hers, "New group"));
  await expect(hers.getByRole("textbox", { name: "Name" })).toBeFocused();
  await hers.keyboard.type("Studio");
  await inspect(hers, "groups-new");
  await hers.keyboard.press("Enter");
  await expect(hers.getByRole("heading", { level: 1 })).toHaveText("Studio");
  const { home } = (await ines.get("groups")).groups.find(({ name }) => name === "Studio");

  await expect(button(hers, "Add member")).toBeEnabled();
  await pressByKeyboard(button(hers, "Add member"));
  const adding = dialogNamed(hers, "Add a member to Studio");
  await pick(adding, omar);
  await choose(adding, "Level on the group’s folder", "Write");
  await inspect(hers, "groups-add");
  await button(adding, "Add").click();
  await expect(adding).toBeHidden();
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
  await expect(hers.getByRole("heading", { level: 1 })).toHaveText(MARKUP);
  await lookAgain(his);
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
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const zoe = await newUser("Zoë");
  const [workshop, design] = [await ines.group("Workshop"), await omar.group(`Design ${omar.id.slice(0, 4)}`)];
  await ines.addMember(workshop, zoe, "read");
  const file = await ines.file("Handbook.md", workshop.home);
  const page = await showTo(ines, `/groups/${workshop.id}`);

  await button(page, "Add member").click();
  const adding = dialogNamed(page, "Add a member");
  await pick(adding, omar, design);
  await choose(adding, "Level on the group’s folder", "None");
  await button(adding, "Add").click();
  await expect(adding).toBeHidden();
  await expect(entry(page, design.name)).toContainText("No access of their own to the folder");
  expect((await omar.get("me")).groups.map((group) => group.id)).toContain(workshop.id);
  expect((await ines.get(`items/${workshop.home}/shares`)).shares.map((it) => it.entity)).not.toContain(design.entity);
  await inspect(page, "groups-owner");

  await button(page, "Folder access").click();
  const sharing = dialogNamed(page, "Share “Workshop”");
  await expect(entry(sharing, "Ines (you)")).toContainText("Always administers this home folder");
  await expect(entry(sharing, "Zoë")).toContainText("Read, set here by you");
  await screenshot(page, "groups-folder");
  await button(sharing, "Done").click();

  await button(page, "Remove Zoë").click();
  const removing = dialogNamed(page, "Remove Zoë from Workshop?");
  await removing.getByText("Also revoke their access to the group’s folder").click();
  await expect(removing).toContainText("Nobody’s access changes.");
  await button(removing, "Remove").click();
  await expect(entry(page, "Zoë")).toHaveCount(0);
  expect(await levelOf(zoe, file)).toBe("read");

  await button(page, "Delete group").click();
  const deleting = page.getByRole("alertdialog", { name: "Delete Workshop?" });
  await button(deleting, "Delete group").click();
  await expect(deleting).toContainText("The group still has files");
  await inspect(page, "groups-delete");
  await deleting.getByText("Also delete the group’s files, for good").click();
  await button(deleting, "Delete group").click();
  await expect(page).toHaveURL("/groups");
  await expect(page.getByRole("link", { name: "Workshop" })).toHaveCount(0);
  expect(await levelOf(ines, file)).toBe("hidden");
});

test("an offer can be withdrawn, declined, or accepted with the grants that come with it", async ({
  ines,
  omar,
  newUser,
  showTo,
}) => {
  const zoe = await newUser(MARKUP);
  const choir = await ines.group("Choir");
  await ines.addMember(choir, zoe, "write");
  const [hers, his] = [await showTo(ines, `/groups/${choir.id}`), await showTo(omar, "/groups")];
  const offer = () => ines.patch(`groups/${choir.id}`, { owner: omar.entity }).then(() => lookAgain(his));
  const answering = dialogNamed(his, "Become the owner of Choir?");

  await button(hers, "Offer to a new owner").click();
  const offering = dialogNamed(hers, "Offer Choir to a new owner");
  await pick(offering, omar);
  await expect(entry(list(offering, "Who loses"), "Ines (you)")).toContainText(/Admin.*No access/);
  await inspect(hers, "groups-offer");
  await button(offering, "Offer").click();
  await expect(hers.getByText("On offer to Omar")).toBeVisible();
  await lookAgain(his);
  await expect(his.getByText("Ines offers you the group Choir.")).toBeVisible();
  await screenshot(his, "groups-offered");

  await button(his, "Review offer").click();
  await expect(entry(answering, MARKUP)).toContainText("Write on an item hidden from you");
  await inspect(his, "groups-answer");
  await button(hers, "Withdraw").click();
  await expect(hers.getByText("On offer to Omar")).toBeHidden();
  await lookAgain(his);
  await expect(answering).toContainText("This offer has been withdrawn.");
  await button(answering, "Close").click();

  await offer();
  await button(his, "Review offer").click();
  await button(answering, "Decline").click();
  await expect(button(his, "Review offer")).toBeHidden();
  expect(await ines.get(`groups/${choir.id}`)).toMatchObject({ owner: ines.entity, heir: null });

  await offer();
  await button(his, "Review offer").click();
  await button(answering, "Accept").click();
  await expect(cards(his).getByRole("link", { name: "Choir Owned by you" })).toBeVisible();
  await inspect(his, "groups-list");
  await expect(hers.getByText("You are not in this group")).toBeVisible();
  expect(await levelOf(zoe, choir.home)).toBe("write");
});

test("both pages load, fail and recover, and say when there is no such group", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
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
  await tryAgain(page, page.getByText("You are in no group yet"));
  await inspect(page, "groups-empty");

  const studio = await ines.group("Studio");
  await lookAgain(page);
  const ofGroup = await outage(page, `**/api/groups/${studio.id}`);
  await cards(page).getByRole("link").click();
  await expect(page.getByRole("main").getByRole("progressbar")).toBeVisible();
  ofGroup.fail();
  await expect(page.getByRole("alert")).toContainText("Could not load the group");
  await ofGroup.mend();
  await tryAgain(page, page.getByText("Nobody else is in this group yet."));
});
