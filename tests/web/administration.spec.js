import { expectListed, heading, menuItem, toast } from "./support/files.js";
import { Account, expect, expectFaults, inspectAtBothWidths, MARKUP, test } from "./support/index.js";
import { act, button, confirmPreviewed, dialogNamed, entry, levelOf, list, pick } from "./support/sharing.js";
import { onDisk, panel, pick as upload } from "./support/uploads.js";

async function manage(page, name, action) {
  await button(page, `Manage ${name}`).click();
  await menuItem(page, action).click();
}

test("an administrator sets a quota, disables and offboards, and the heir takes over", async ({
  ownDrive,
  openAs,
  faults,
}) => {
  const { url } = await ownDrive("--open-signup");
  const ada = await Account.register(url, "Ada");
  const [leo, hana, omar] = await Promise.all(["Leo", "Hana", MARKUP].map((name) => Account.register(url, name)));
  const plans = await leo.folder("Plans");
  const file = await leo.file("Roadmap.txt", plans, "x".repeat(900));
  await leo.share(plans, omar, "read");
  await leo.post(`items/${plans.id}/links`, { access: "read" });
  await leo.group("Design");

  const page = await openAs(ada, url);
  const section = (name) => page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name }).click();
  await page.getByRole("link", { name: "Administration" }).click();
  await expect(list(page, "Users").getByRole("listitem")).toHaveCount(4);
  await expect(entry(page, "Ada")).toContainText("Administrator");

  await test.step("a quota stops an upload, in words that say so", async () => {
    await manage(page, "Leo", "Set quota");
    await page.getByRole("textbox", { name: "Quota in GB" }).fill("0.000001");
    await inspectAtBothWidths(page, "admin-quota");
    await button(page, "Save").click();
    await expect(entry(page, "Leo")).toContainText(/900 \w+ of 1 kB used/);

    const own = await openAs(leo, url);
    await expect(own.getByText(/900 \w+ of 1 kB used/)).toBeVisible();
    await expect(own.getByRole("link", { name: "Administration" })).toHaveCount(0);
    await upload(own, "Upload files", await onDisk({ "large.txt": "x".repeat(101) }));
    await expect(panel(own)).toContainText("Not enough storage: the quota has 100");
    expectFaults(faults, /^507 from /);
    await inspectAtBothWidths(own, "quota-reached");
    await own.close();
  });

  await test.step("roles and standing change after a question", async () => {
    await manage(page, "Ada", "Remove as administrator");
    await button(page, "Remove as administrator").click();
    await expect(toast(page, "This is the last administrator")).toBeVisible();
    await manage(page, "Leo", "Disable");
    await button(page, "Disable").click();
    await expect(entry(page, "Leo")).toContainText("Disabled");
    expect((await leo.fetch("GET", "me")).status).toBe(401);
    await inspectAtBothWidths(page, "admin-users");
  });

  await test.step("their access is told in counts, and offboarding is previewed", async () => {
    await manage(page, "Leo", "Show access");
    await expect(dialogNamed(page, "Access of Leo")).toContainText("Design (owner)");
    await expect(page.getByText("Plans")).toHaveCount(0);
    await inspectAtBothWidths(page, "admin-access");
    await page.keyboard.press("Escape");

    await manage(page, "Leo", "Offboard");
    const dialog = dialogNamed(page, "Offboard Leo");
    await pick(dialog, hana);
    await expect(list(dialog, "What will happen")).toContainText("Hana becomes the owner of Design.");
    await inspectAtBothWidths(page, "admin-offboard");
    await button(dialog, "Offboard").click();
    await expect(toast(page, "Hana now owns what Leo owned")).toBeVisible();
    expect(await Promise.all([hana, omar, ada].map((it) => levelOf(it, file)))).toEqual(["owner", "hidden", "hidden"]);

    await section("Groups");
    await expect(entry(page, "Design")).toContainText("Owned by Hana");
    await inspectAtBothWidths(page, "admin-groups");
    await manage(page, "Design", "Set quota");
    await page.getByRole("textbox", { name: "Quota in GB" }).fill("2");
    await button(page, "Save").click();
    await expect(entry(page, "Design")).toContainText("of 2 GB used");
    await manage(page, "Design", "Change owner");
    const giving = dialogNamed(page, "Change the owner of Design");
    await pick(giving, omar);
    await inspectAtBothWidths(page, "admin-group-owner");
    await button(giving, "Change owner").click();
    await expect(entry(page, "Design")).toContainText(`Owned by ${MARKUP}`);
    await page.getByRole("searchbox", { name: "Search by name" }).fill("finance");
    await expect(page.getByText("Nothing matches that")).toBeVisible();
    await section("Activity");
    await expect(list(page, "Activity")).toContainText("Ada offboarded Leo, with Hana as heir");
    await inspectAtBothWidths(page, "admin-activity");
  });

  await test.step("the heir is told, and adopts a share", async () => {
    const own = await openAs(hana, `${url}/administration`);
    await expect(own.getByText("This page is for administrators")).toBeVisible();
    await own.getByRole("link", { name: "Handed to you" }).click();
    await expect(entry(own, "You now own what Leo owned")).toBeVisible();
    await inspectAtBothWidths(own, "handovers");
    await button(own, "Review their shares").click();
    await own.getByText("Select all").click();
    await inspectAtBothWidths(own, "handover-adopt");
    await button(own, "Adopt 1 share").click();
    await expect(toast(own, "Adopted 1 share")).toBeVisible();
    expect(await levelOf(omar, file)).toBe("read");
    await own.getByRole("link", { name: "Open their files" }).click();
    await expect(heading(own)).toHaveText("Leo");
    await expectListed(own, ["Plans"]);
  });

  await test.step("what would use up a quota is only offered", async () => {
    await ada.patch(`admin/users/${ada.id}`, { quota: 1000 });
    const own = await openAs(hana, `${url}/folders/${leo.home}`);
    await act(own, "Plans", "Change owner");
    const dialog = dialogNamed(own, "Change the owner of “Plans”");
    await pick(dialog, ada);
    await confirmPreviewed(dialog, "Change owner");
    await expect(toast(own, "is on offer to Ada")).toBeVisible();
    expect(await levelOf(ada, file)).toBe("hidden");

    const junk = await hana.folder("Junk");
    await hana.patch(`items/${junk.id}`, { owner: `user:${ada.id}` });
    await page.goto(`${url}/handovers`);
    await button(entry(page, "Hana offers you “Junk”"), "Decline").click();
    await expect(entry(page, "Hana offers you “Junk”")).toHaveCount(0);
    expect(await levelOf(ada, junk)).toBe("hidden");
    await button(entry(page, "Hana offers you “Plans”"), "Accept").click();
    await expect(page.getByText("Nothing is waiting for you")).toBeVisible();
    expect(await levelOf(ada, file)).toBe("owner");
  });
});
