import { expect, MARKUP, screenshot } from "./support/index.js";
import { test } from "./support/shared-users.js";
import {
  button,
  dialogNamed,
  entry,
  inspect,
  levelOf,
  list,
  outage,
  pick,
  pressByKeyboard,
  tryAgain,
} from "./support/sharing.js";

const grant = (issuer, { entity }, permission) => issuer.post("permissions/grant", { entity, permission });
const checking = (permission) => `/permissions?${new URLSearchParams({ check: permission })}`;
const answer = (page) => page.getByRole("main").getByRole("status");

test("a pathway is drawn, and becomes a dead end when a link of it is revoked", async ({
  omar,
  newUser,
  showTo,
  openAs,
}) => {
  const [fred, alice] = await Promise.all([newUser("Fred"), newUser("Alice")]);
  const group = await fred.group(MARKUP);
  await fred.addMember(group, alice);
  const permission = `${omar.entity}:reports`;
  const [his, hers] = [await showTo(omar, "/permissions"), await openAs(alice, "/permissions")];
  await expect(hers.getByText("You have granted nothing yet.")).toBeVisible();
  await expect(hers.getByText("Nothing has been granted to you")).toBeVisible();
  await inspect(hers, "permissions-empty");
  await grant(fred, group, permission);
  await his.getByRole("link", { name: "Try one that is always yours" }).click();
  await expect(list(his, "Pathways")).toContainText(`Omar holds ${omar.entity} as that user.`);

  const held = entry(list(hers, "Grants you hold"), "Fred");
  await expect(held).toContainText(`Lapsed From Fred, through ${MARKUP}`);
  await pressByKeyboard(button(held, `Pathways to ${permission}`));
  await expect(answer(hers)).toHaveText(`You don’t hold ${permission}`);
  await expect(list(hers, "Dead ends")).toContainText("from Fred, who has no pathway of their own");
  await inspect(hers, "permissions-dead-end");

  await pressByKeyboard(button(his, "Grant a permission"));
  const granting = dialogNamed(his, "Grant a permission");
  await granting.getByLabel("Permission").fill("a::b");
  await pick(granting, fred);
  await granting.getByLabel("Extra").fill("{oops");
  await button(granting, "Add an expiry date").click();
  await granting.getByLabel("Last day of access").fill("2099-03-04");
  await button(granting, "Grant").click();
  await expect(granting).toContainText("This is not valid JSON.");
  await granting.getByLabel("Extra").fill(`{"why": "<b>audit</b>"}`);
  await button(granting, "Grant").click();
  await expect(granting).toContainText("Component 2 of the permission is empty.");
  await inspect(his, "permissions-grant");
  await granting.getByLabel("Permission").fill(permission);
  await button(granting, "Grant").click();
  const issued = entry(list(his, "Grants you issued"), "Fred");
  await expect(issued).toContainText("In force To Fred, until Mar 4, 2099");
  await expect(issued).toContainText(`{"why":"<b>audit</b>"}`);

  await expect(answer(hers)).toHaveText(`You hold ${permission}`);
  await expect(held).toContainText("In force");
  // The day ends where Omar is, in Tokyo.
  const pathway = list(hers, "Pathways").getByRole("listitem");
  await expect(pathway.locator("bdi")).toHaveText(["Alice", MARKUP, "Fred", "Omar"]);
  await expect(pathway.getByRole("paragraph")).toHaveText(
    `Alice is in ${MARKUP}, which gets ${permission} from Fred, who gets it with {"why":"<b>audit</b>"} ` +
      `until Mar 4, 2099, 2:59 PM from Omar, who holds ${omar.entity} as that user.`,
  );
  await inspect(hers, "permissions-pathway");

  await issued.getByRole("button", { name: "Revoke" }).click();
  await button(his.getByRole("alertdialog"), "Revoke").click();
  await expect(issued).toBeHidden();
  await expect(answer(hers)).toHaveText(`You don’t hold ${permission}`);
  await expect(list(hers, "Pathways")).toBeHidden();
});

test("a reading that is cut says so, and still shows a whole pathway", async ({ omar, newUser, showTo }) => {
  const clique = await Promise.all([..."ABCDEFG"].map((name) => newUser(name)));
  const permission = `${clique.at(-1).entity}:x`;
  await Promise.all(
    clique.flatMap((from) => [omar, ...clique].filter((to) => to !== from).map((to) => grant(from, to, permission))),
  );
  const page = await showTo(omar, checking(permission));

  await expect(page.getByText(/The reading was cut at its limit/)).toBeVisible();
  await expect(list(page, "Pathways").getByRole("listitem").first().locator("bdi")).toHaveText(["Omar", "G"]);
  const cut = list(page, "Cut short").getByRole("listitem");
  await expect(cut).toHaveCount(10);
  await expect(cut.first()).toContainText("may have more pathways, which were not followed.");
  await inspect(page, "permissions-cut");
  await page.getByRole("button", { name: "Show 10 more" }).last().click();
  await expect(cut).toHaveCount(20);
});

test("a ring of grants is drawn as one, and a path shows the item that it names", async ({ omar, newUser, showTo }) => {
  const jacob = await newUser("Jacob");
  await Promise.all([grant(jacob, omar, "vault"), grant(omar, jacob, "vault")]);
  const file = await omar.file("Keys.txt");
  const page = await showTo(omar, checking("vault"));
  await expect(answer(page)).toHaveText("You don’t hold vault");
  await expect(list(page, "Rings")).toContainText("from Jacob, who has it only from someone already on this pathway");
  await screenshot(page, "permissions-ring");

  await showTo(omar, checking("fs:/Omar/Keys.txt:read"));
  await expect(answer(page)).toContainText("You hold");
  await expect(answer(page).getByRole("link", { name: "Keys.txt" })).toHaveAttribute("href", `/files/${file.id}`);
});

test("grants come a page at a time", async ({ omar, newUser, showTo }) => {
  const zoe = await newUser("Zoë");
  await Promise.all([..."abcdefghijklmnopqrstuvwxyz"].map((letter) => grant(zoe, omar, `zoo:${letter}`)));
  const page = await showTo(omar, "/permissions");

  const held = list(page, "Grants you hold");
  await expect(held).toContainText("zoo:a");
  await expect(held).not.toContainText("zoo:z");
  await button(page, "Show more").click();
  await expect(held).toContainText(/zoo:a.*zoo:z/);
});

test("a share is a permission, a bad string is explained, and failures pass", async ({ ines, omar, showTo }) => {
  const file = await ines.file("Minutes.txt");
  await ines.share(file, omar, "write");
  const page = await showTo(omar, checking("a::b"));
  await expect(page.getByRole("main").getByRole("alert")).toContainText("Component 2 of the permission is empty.");
  await expect(list(page, "Grants you hold").getByRole("link", { name: "Minutes.txt" })).toBeVisible();

  const { fail, mend } = await outage(page, /permissions\/(scan|held)/);
  await page.getByLabel("Permission to check").fill(`fs:${file.id}:read`);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("main").getByRole("progressbar")).toBeVisible();
  fail();
  await expect(page.getByRole("main").getByRole("alert")).toContainText([
    "Could not check that permission",
    "Could not load the grants",
  ]);
  await inspect(page, "permissions-error");
  await mend();
  await expect(list(page, "Grants you hold")).toBeVisible();
  await tryAgain(page, answer(page));
  await expect(list(page, "Pathways")).toContainText(
    `Omar gets fs:${file.id}:write from Ines, who holds fs:${file.id}:admin as the owner.`,
  );
  await screenshot(page, "permissions-share");

  await page.goBack();
  await expect(page.getByLabel("Permission to check")).toHaveValue("a::b");
});

test("granting a string that one does not hold says that it gives nothing yet", async ({ ines, omar, showTo }) => {
  const page = await showTo(ines, "/permissions");
  await button(page, "Grant a permission").click();
  const granting = dialogNamed(page, "Grant a permission");
  await granting.getByLabel("Permission").fill("payroll:sign");
  await pick(granting, omar);
  await button(granting, "Grant").click();
  await expect(page.getByText("You don’t hold payroll:sign, so your grant gives Omar nothing until you do.")).toBeVisible();
  await ines.post("permissions/revoke", { entity: omar.entity, permission: "payroll:sign" });
});

test("granting and revoking an item's string show who gains and who loses", async ({ newUser, omar, openAs }) => {
  const fred = await newUser("Fred");
  const file = await fred.file("Rota.txt");
  const permission = `fs:${file.id}:admin`;
  const page = await openAs(fred, "/permissions");

  await button(page, "Grant a permission").click();
  const granting = dialogNamed(page, "Grant a permission");
  await granting.getByLabel("Permission").fill(permission);
  await pick(granting, omar);
  await button(granting, "Grant").click();
  const sharing = dialogNamed(page, "Share with Omar?");
  await expect(entry(list(sharing, "Who gains"), "Omar")).toContainText(/Rota\.txt.*No access.*Admin/);
  await screenshot(page, "permissions-grant-preview");
  expect(await levelOf(omar, file)).toBe("hidden");
  await button(sharing, "Grant").click();
  await expect(granting).toBeHidden();

  await omar.share(file, "anonymous", "read");
  await button(page, `Revoke ${permission} from Omar`).click();
  const revoking = dialogNamed(page, "Revoke this grant?");
  await expect(entry(list(revoking, "Who loses"), "Anyone with the link")).toContainText(/Read.*No access/);
  await button(revoking, "Revoke").click();
  await expect(revoking).toBeHidden();
  expect(await levelOf(omar, file)).toBe("hidden");
});
