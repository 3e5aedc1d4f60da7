import { lookAgain, row, tool } from "./support/files.js";
import { expect, signIn, test } from "./support/index.js";

test("an open page follows a share, a new file, an expiry, an outage and a sign-out, but no other write", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const plans = await ines.folder("Plans");
  await Promise.all([ines.file("budget.txt", plans), ines.share(plans, omar, "read")]);
  await signIn(page, omar);
  await page.goto(`/folders/${plans.id}`);
  await row(page, "budget.txt").click();
  const rename = tool(page, "Rename");
  await expect(async () => {
    await page.mouse.move(0, 0);
    await rename.hover();
    await expect(page.getByRole("tooltip")).toContainText("You can’t rename “budget.txt”", { timeout: 2000 });
  }).toPass();
  await expect(rename).toBeDisabled();

  // A question is not sent before any refresh that the last one called for is over.
  const poll = async () => {
    const [request] = await Promise.all([page.waitForRequest("**/api/changes"), lookAgain(page)]);
    await request.response();
  };
  await poll();
  await poll();
  const asked = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  await ines.file("elsewhere.txt");
  await ines.share(plans, await ines.group("Board"), "write");
  await poll();
  await poll();
  expect(new Set(asked)).toEqual(new Set(["/api/changes"]));

  await ines.file("agenda.txt", plans);
  await ines.share(plans, omar, "admin", { expires_at: new Date(Date.now() + 3_600_000) });
  await expect(row(page, "agenda.txt")).toBeVisible();
  await expect(rename).toBeEnabled();

  // A page that cannot hear of changes allows nothing.
  await page.route("**/api/changes", (route) => route.abort());
  await lookAgain(page);
  await expect(rename).toBeDisabled();
  await page.unrouteAll();
  await lookAgain(page);
  await expect(rename).toBeEnabled();

  // On a busy machine, the expiry can be past by the time that it arrives.
  await expect(() => ines.share(plans, omar, "admin", { expires_at: new Date(Date.now() + 1000) })).toPass();
  await lookAgain(page);
  await expect(rename).toBeDisabled();

  await omar.post("auth/logout");
  await lookAgain(page);
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
});
