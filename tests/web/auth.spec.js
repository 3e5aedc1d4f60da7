import { lookAgain, row, tool } from "./support/files.js";
import { Account, expect, expectAccessible, inspect, MARKUP, PASSWORD, screenshot, signIn, test } from "./support/index.js";

const heading = (page, name) => page.getByRole("heading", { level: 1, name });
const profile = (page, name) => page.getByRole("button", { name: `Account: ${name}` });

async function submit(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.keyboard.press("Enter");
}

test("a visitor signs in, arrives where they were going, and signs out", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const logged = [];
  page.on("console", (message) => message.type() === "error" && logged.push(message.text()));
  await page.goto("/trash");
  await expect(page.getByLabel("Email")).toBeFocused();
  await expect(page.getByText("Forgot your password? Ask whoever runs this drive")).toBeVisible();
  await screenshot(page, "sign-in");

  await submit(page, { Email: ines.email, Password: "not the password" });
  await expect(page.getByRole("alert")).toHaveText("The email address or the password is wrong.");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Show password" }).click();
  await expect(page.getByLabel("Password")).toHaveAttribute("type", "text");
  await page.getByRole("button", { name: "Hide password" }).click();
  await expect(page.getByLabel("Password")).toHaveAttribute("type", "password");
  await submit(page, { Password: PASSWORD });
  await expect(page.getByRole("link", { name: "Trash" })).toHaveAttribute("aria-current", "page");

  await profile(page, "Ines").click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(heading(page, "Sign in")).toBeVisible();
  expect((await ines.get("sessions")).sessions).toHaveLength(1);
  // The browser logs every refusal, and only the wrong password was one.
  expect(logged).toEqual([expect.stringContaining("401")]);
});

test("the first click after correcting a field is not lost", async ({ page, context, newUser }) => {
  const ines = await newUser("Ines");
  for (const [path, action, fields, email] of [
    ["/", "Sign in", { Password: PASSWORD }, ines.email],
    ["/sign-up", "Create account", { Name: "Ines", Password: PASSWORD }, `new.${ines.email}`],
  ]) {
    /** At its lower edge, which would leave the pointer if the form lost a line. */
    const clickOnce = async () => {
      const { x, y, height } = await page.getByRole("button", { name: action }).boundingBox();
      await page.mouse.click(x + 20, y + height - 3, { delay: 100 });
    };
    await context.clearCookies();
    await page.goto(path);
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
    await clickOnce();
    await expect(page.getByLabel("Email")).toHaveAccessibleDescription("Fill in this field.");
    await page.keyboard.type("no at sign");
    await clickOnce();
    await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/doesn’t look like an email address/);
    await page.keyboard.press("Control+a");
    await page.keyboard.type(email);
    await clickOnce();
    await expect(profile(page, "Ines")).toBeVisible();
  }
});

test("sign-up says which field is at fault, and leads back, but never to another site", async ({ page, newUser }) => {
  const taken = await newUser("Omar");
  await page.goto("/shared");
  await page.getByRole("link", { name: "Create one" }).click();
  await expect(heading(page, "Create your account")).toBeVisible();

  await submit(page, { Name: MARKUP, Email: "no at sign", Password: "short" });
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/doesn’t look like an email address/);
  await submit(page, { Email: taken.email });
  await expect(page.getByLabel("Password")).toHaveAccessibleDescription(/Password must have from 8/);
  await submit(page, { Password: PASSWORD });
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription("This address already has an account.");
  await inspect(page, "sign-up");

  await submit(page, { Email: `new.${taken.email}` });
  await expect(profile(page, MARKUP)).toBeVisible();
  await expect(page).toHaveURL("/shared");

  for (const [next, arrival] of [
    ["/trash", "/trash"],
    ["https://elsewhere.invalid/", "/"],
    ["/.//elsewhere.invalid", "/"],
  ]) {
    await page.goto(`/sign-in?${new URLSearchParams({ next })}`);
    await expect(page).toHaveURL(arrival);
  }
});

test("a link shows its item to a visitor, who can change nothing, only while it is open", async ({ page, newUser }) => {
  const [ines, gone] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const folder = await ines.folder("Press kit");
  await ines.file("About.txt", folder, "All about us");
  await ines.share(folder, "anonymous", "read");
  // The browser still has the cookie of a session that has ended.
  await signIn(page, gone);
  await gone.post("auth/logout");

  await page.goto(`/folders/${folder.id}`);
  await expect(page.getByRole("row", { name: /About\.txt/ })).toBeVisible();
  await expect(page.getByRole("link", { name: "Sign in" })).toBeVisible();
  await inspect(page, "visitor");

  await row(page, "About.txt").dblclick();
  await page.reload();
  await expect(page.getByRole("region", { name: /^Contents of/ })).toHaveText("All about us");
  await expect(tool(page, "Download")).toBeEnabled();
  await expect(tool(page, "Rename")).toBeDisabled();
  await page.getByRole("button", { name: "Close the preview" }).click();
  await expect(heading(page, "Press kit")).toBeVisible();

  await ines.unshare(folder, "anonymous");
  await lookAgain(page);
  await expect(page.getByText("Its link alone doesn’t give access.")).toBeVisible();
  await expect(page.getByText("Press kit")).toHaveCount(0);
});

test("a session that ends mid-use asks to sign in, and shows the next user nothing of it", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const folder = await ines.folder("Private plans");
  const page = await openAs(ines, `/folders/${folder.id}`);
  await expect(page).toHaveTitle(/Private plans/);

  await ines.post("auth/logout");
  await lookAgain(page);
  await expect(page.getByText("Your session has ended.")).toBeVisible();
  await inspect(page, "session-ended");
  const reloaded = page.waitForEvent("load");
  await submit(page, { Email: omar.email, Password: PASSWORD });
  await reloaded;
  await expect(profile(page, "Omar")).toBeVisible();
  await expect(page).toHaveURL(`/folders/${folder.id}`);
  await expect(page.getByText("Private plans")).toHaveCount(0);
});

test("a closed drive gets its first account by the printed link, and others by invitation", async ({ ownDrive, page, openAs }) => {
  const drive = await ownDrive();
  await page.goto(drive.url);
  await expect(page.getByText("This drive has no accounts yet.")).toBeVisible();
  await page.goto(drive.output.match(/http:\S+#invitation=\S+/)[0]);
  await expect(heading(page, "Create the first account")).toBeVisible();
  await inspect(page, "first-account");
  await submit(page, { Name: "Ines", Email: "ines@example.com", Password: PASSWORD });

  await profile(page, "Ines").click();
  await page.getByRole("menuitem", { name: "Invite someone" }).click();
  await page.getByRole("button", { name: "Create invitation link" }).click();
  const link = await page.getByRole("textbox", { name: "Invitation link" }).inputValue();
  await inspect(page, "invite");
  await page.goto(link);
  await expect(heading(page, "You already have an account")).toBeVisible();

  const guest = await openAs(null, `${drive.url}/sign-up`);
  await expect(heading(guest, "You need an invitation")).toBeVisible();
  await guest.goto(`${drive.url}/sign-up#invitation=spent`);
  await expect(guest.getByText("has been used, was withdrawn or has expired")).toBeVisible();
  await expect(guest.getByRole("textbox")).toHaveCount(0);
  await screenshot(guest, "invitation-spent");
  await guest.goto(link);
  await expect(heading(guest, "Accept your invitation")).toBeVisible();
  await submit(guest, { Name: "Omar", Email: "omar@example.com", Password: PASSWORD });
  await expect(profile(guest, "Omar")).toBeVisible();
  await expect(guest).toHaveURL(`${drive.url}/`);
  await expect(Account.register(drive.url, "Zoë", link.split("=")[1])).rejects.toThrow("403");
});
