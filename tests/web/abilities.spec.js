import { expect, test } from "./support/index.js";

/** Omar has a folder of Ines's open, with a file in it selected. */
async function omarLooking({ newUser, openAs }, level) {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const plans = await ines.folder("Plans");
  const [budget] = await Promise.all(["budget.txt", "notes.txt"].map((name) => ines.file(name, plans)));
  await ines.share(plans, omar, level);
  const page = await openAs(omar, `/folders/${plans.id}`);
  await page.getByRole("row", { name: /^budget/ }).click();
  const rename = page.getByRole("toolbar", { name: "Actions" }).getByRole("button", { name: "Rename" });
  return { ines, omar, plans, budget, page, rename };
}

test("an open page follows a share, a new file, an expiry and a sign-out, but no other write", async ({ newUser, openAs }) => {
  const { ines, omar, plans, page, rename } = await omarLooking({ newUser, openAs }, "read");
  await expect(async () => {
    await page.mouse.move(0, 0);
    await rename.hover();
    await expect(page.getByRole("tooltip")).toContainText("You can’t rename “budget.txt”", { timeout: 2000 });
  }).toPass();
  await expect(rename).toBeDisabled();

  const polled = () => page.waitForResponse("**/api/changes");
  await polled();
  const asked = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  await ines.file("elsewhere.txt");
  await ines.share(plans, await ines.group("Board"), "write");
  // The second is not sent before any refresh that the first calls for.
  await polled();
  await polled();
  expect(new Set(asked)).toEqual(new Set(["/api/changes"]));

  await ines.file("agenda.txt", plans);
  await ines.share(plans, omar, "admin", { expires_at: new Date(Date.now() + 3_600_000) });
  await expect(page.getByRole("row", { name: /^agenda/ })).toBeVisible();
  await expect(rename).toBeEnabled();
  await ines.share(plans, omar, "admin", { expires_at: new Date(Date.now() + 1500) });
  await expect(rename).toBeDisabled();

  await omar.post("auth/logout");
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
});

test("a page that cannot hear of changes allows nothing, and recovers", async ({ newUser, openAs }) => {
  const { page, rename } = await omarLooking({ newUser, openAs }, "admin");
  await expect(rename).toBeEnabled();
  await page.route("**/api/changes", (route) => route.abort());
  await expect(rename).toBeDisabled();
  await page.unrouteAll();
  await expect(rename).toBeEnabled();
});
