import { tryAgain } from "./support/files.js";
import { expect, inspect, MARKUP, PASSWORD, screenshot, test } from "./support/index.js";

async function choose(page, item, role = "menuitem") {
  await page.getByRole("button", { name: /^Account:/ }).click();
  await page.getByRole(role, { name: item }).click();
}

const statusWith = async (account, token) =>
  (await fetch(`${account.url}/api/me`, { headers: { Authorization: `Bearer ${token}` } })).status;

test("the profile menu", async ({ newUser, openAs }) => {
  const ines = await newUser(MARKUP);
  const page = await openAs(ines, "/trash");

  await test.step("an API token is shown once, works, and is revoked", async () => {
    await choose(page, "API tokens");
    await expect(page.getByText("No tokens yet")).toBeVisible();
    await screenshot(page, "tokens-empty");

    await page.getByLabel("Token name").fill(MARKUP);
    await page.getByRole("button", { name: "Lasts for" }).click();
    await page.getByRole("option", { name: "7 days" }).click();
    await page.getByRole("button", { name: "Create token" }).click();
    const token = await page.getByLabel("Your new token").inputValue();
    expect(await statusWith(ines, token)).toBe(200);
    const [{ name, expires_at }] = (await ines.get("sessions")).sessions;
    expect([name, Math.round((Date.parse(expires_at) - Date.now()) / 86_400_000)]).toEqual([MARKUP, 7]);
    await expect(page.getByRole("listitem").getByText(MARKUP)).toBeVisible();
    await inspect(page, "tokens");

    await page.getByRole("button", { name: `Revoke ${MARKUP}` }).click();
    await inspect(page, "confirm");
    await page.getByRole("alertdialog").getByRole("button", { name: "Revoke" }).click();
    await expect(page.getByText("No tokens yet")).toBeVisible();
    await expect(page.getByLabel("Your new token")).toHaveCount(0);
    expect(await statusWith(ines, token)).toBe(401);
    await page.getByRole("button", { name: "Close" }).click();
  });

  await test.step("the chosen theme beats the system's, and lasts", async () => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    await page.getByRole("button", { name: /^Account:/ }).click();
    await expect(page.getByRole("menu")).toContainText(MARKUP);
    await inspect(page, "profile-menu");
    const light = await background();
    await page.getByRole("menuitemradio", { name: "Dark" }).click();
    const dark = await background();
    expect(dark).not.toBe(light);

    await page.reload();
    await expect.poll(background).toBe(dark);
    await choose(page, "System", "menuitemradio");
    expect(await background()).toBe(light);
  });

  await test.step("another sign-in is ended, and the password is changed", async () => {
    const headers = { "User-Agent": "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0" };
    const body = JSON.stringify({ email: ines.email, password: PASSWORD });
    const elsewhere = await (await fetch(`${ines.url}/api/auth/login`, { method: "POST", headers, body })).json();

    await page.route("**/api/sessions", (route) => route.abort());
    await choose(page, "Sign-ins");
    await expect(page.getByRole("alert")).toContainText("The server can’t be reached.");
    await screenshot(page, "sign-ins-error");
    await page.unrouteAll();
    await tryAgain(page, page.getByText("This browser"));
    await expect(page.getByRole("dialog").getByRole("listitem")).toHaveText([/^Firefox on Windows/, /^This browser: node/]);
    await inspect(page, "sign-ins");
    await page.getByRole("button", { name: /^End the sign-in/ }).click();
    await expect(page.getByRole("dialog").getByRole("listitem")).toHaveCount(1);
    expect(await statusWith(ines, elsewhere.token)).toBe(401);
    await page.getByRole("button", { name: "Close" }).click();

    await choose(page, "Change password");
    await page.getByLabel("Current password").fill("not the password");
    await page.getByLabel("New password").fill("another long password");
    await page.keyboard.press("Enter");
    await expect(page.getByLabel("Current password")).toHaveAccessibleDescription("That is not your current password.");
    await inspect(page, "password");
    await page.getByLabel("Current password").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await expect(page.getByText("Your password has been changed")).toBeVisible();
    await screenshot(page, "toast");
    await ines.post("auth/login", { email: ines.email, password: "another long password" });
  });
});
