import { toast } from "./support/files.js";
import { expect, screenshot } from "./support/index.js";
import { test } from "./support/shared-users.js";
import { button, choose, dialogNamed, entry, inspect, levelOf, list, lookAgain, outage, pick } from "./support/sharing.js";

test("adding a member shows the old grants that come back, and keeps the level that they have", async ({
  ines,
  omar,
  showTo,
}) => {
  const crew = await ines.group("Crew");
  const folder = await ines.folder("Voyage");
  await ines.share(folder, crew, "admin");
  await ines.addMember(crew, omar, "admin");
  await omar.share(await omar.folder("Logbook", folder), "anonymous", "write");
  await ines.removeMember(crew, omar);
  const page = await showTo(ines, `/groups/${crew.id}`);

  await button(page, "Add member").click();
  const adding = dialogNamed(page, "Add a member to Crew");
  await pick(adding, omar);
  const gains = list(adding, "Who gains");
  await expect(entry(gains, "Anyone with the link")).toContainText(/Logbook.*No access.*Write/);
  await expect(entry(gains, "Omar")).toContainText(/Voyage.*No access.*Admin/);
  await inspect(page, "groups-add-preview");

  await expect(adding.getByRole("button", { name: "Level on the group’s folder" })).toHaveText("Keep Admin");
  await choose(adding, "Level on the group’s folder", "Read");
  await expect(entry(list(adding, "Who loses"), "Omar")).toContainText(/Crew.*Admin.*Read/);
  await choose(adding, "Level on the group’s folder", "Keep Admin");
  await button(adding, "Add").click();
  await expect(adding).toBeHidden();
  expect(await levelOf(omar, crew.home)).toBe("admin");
});

test("a new member's level is left alone if it cannot be found out", async ({ ines, omar, showTo }) => {
  const watch = await ines.group("Night watch");
  await ines.share({ id: watch.home }, omar, "admin");
  const page = await showTo(ines);
  const shares = await outage(page, "**/shares");
  shares.fail();
  await showTo(ines, `/groups/${watch.id}`);

  await button(page, "Add member").click();
  const adding = dialogNamed(page, "Add a member to Night watch");
  await pick(adding, omar);
  await expect(adding.getByRole("button", { name: "Level on the group’s folder" })).toHaveText("Leave as it is");
  await button(adding, "Add").click();
  await expect(adding).toBeHidden();
  expect(await levelOf(omar, watch.home)).toBe("admin");
  await shares.mend();
});

test("someone who is also in a nested group loses nothing by removal, and can leave", async ({ ines, omar, showTo }) => {
  const [band, brass] = [await ines.group("Band"), await ines.group("Brass")];
  const folder = await ines.folder("Scores");
  await ines.share(folder, band, "write");
  for (const member of [omar, brass]) await ines.addMember(band, member);
  await ines.addMember(brass, omar, "read");
  const hers = await showTo(ines, `/groups/${band.id}`);

  await expect(button(hers, "Leave group")).toBeDisabled();
  await button(hers, "Remove Omar").click();
  const removing = dialogNamed(hers, "Remove Omar from Band?");
  await expect(removing).toContainText("Nobody’s access changes.");
  await expect(entry(list(removing, "Who keeps access"), "Omar")).toContainText(/Scores.*Write/);
  await button(removing, "Remove").click();
  await expect(toast(hers, "Removed Omar from Band. They still have some of that access in other ways.")).toBeVisible();

  const his = await showTo(omar, `/groups/${band.id}`);
  await expect(button(his, "Leave group")).toBeDisabled();
  await showTo(omar, `/groups/${brass.id}`);
  await button(his, "Leave group").click();
  const leaving = dialogNamed(his, "Leave Brass?");
  await expect(list(leaving, "Who loses")).toContainText(/Scores.*Write.*No access/);
  await inspect(his, "groups-leave");
  await button(leaving, "Leave").click();
  await expect(his).toHaveURL("/groups");
  expect([await levelOf(omar, folder), await levelOf(omar, brass.home)]).toEqual(["hidden", "hidden"]);
});

test("a click holds when a preview moves its control away, and not when it is dragged off", async ({ ines, omar, showTo }) => {
  const quartet = await ines.group("Quartet");
  await ines.addMember(quartet, omar, "write");
  // Each level is a row of the preview.
  for (const level of ["read", "write", "admin"]) await ines.share(await ines.folder(`To ${level}`), quartet, level);
  const page = await showTo(ines, `/groups/${quartet.id}`);
  let preview = Promise.withResolvers();
  await page.route("**/members/*preview=true", (route) => preview.promise.then(() => route.continue()));
  const removing = dialogNamed(page, "Remove Omar from Quartet?");
  const clickAsPreviewComes = async (control) => {
    await expect(removing).toContainText("Working out who gains and who loses");
    await control.hover();
    const before = await control.boundingBox();
    await page.mouse.down();
    preview.resolve();
    preview = Promise.withResolvers();
    await expect(list(removing, "Who loses")).toBeVisible();
    expect(Math.abs((await control.boundingBox()).y - before.y)).toBeGreaterThan(before.height / 2);
    await page.mouse.up();
  };

  await button(page, "Remove Omar").click();
  await button(removing, "Cancel").hover();
  await page.mouse.down();
  await removing.getByRole("heading").hover();
  await page.mouse.up();

  await clickAsPreviewComes(removing.getByText("Also revoke their access to the group’s folder"));
  await expect(removing.getByRole("checkbox")).not.toBeChecked();
  await clickAsPreviewComes(button(removing, "Remove"));
  await expect(toast(page, "Removed Omar from Quartet.")).toBeVisible();
  expect(await levelOf(omar, quartet.home)).toBe("write");
});

test("an offer shows on any page, and its owner can stay in the group", async ({ ines, omar, showTo }) => {
  const guild = await ines.group("Guild");
  const [hers, his] = [await showTo(ines, `/groups/${guild.id}`), await showTo(omar)];

  await button(hers, "Offer to a new owner").click();
  const offering = dialogNamed(hers, "Offer Guild to a new owner");
  await pick(offering, omar);
  await offering.getByText("Stay in the group as a member").click();
  await expect(entry(list(offering, "Who loses"), "Ines (you)")).toContainText(/Admin.*Write/);
  await inspect(hers, "groups-offer-stay");
  await button(offering, "Offer").click();
  await expect(offering).toBeHidden();

  await lookAgain(his);
  await expect(his.getByRole("link", { name: "Groups 1 offer" })).toBeVisible();
  await screenshot(his, "groups-offer-notice");
  await button(toast(his, "Ines offers you the group Guild."), "Show").click();
  await button(his, "Review offer").click();
  await button(dialogNamed(his, "Become the owner of Guild?"), "Accept").click();
  await expect(hers.getByText("Owned by Omar")).toBeVisible();
  await expect(button(hers, "Leave group")).toBeEnabled();
  expect(await levelOf(ines, guild.home)).toBe("write");
});
