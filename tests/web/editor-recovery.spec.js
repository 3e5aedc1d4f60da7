// What is being edited outlasts the session, the server and a crashed editor.

import { contentOf, partsOf, test } from "./support/editor.js";
import { lookAgain } from "./support/files.js";
import { dropFaults, expect, inspect, PASSWORD, signIn } from "./support/index.js";

// One drive with an editor, for this whole file.
test.describe.configure({ mode: "default" });

const signInDialog = (page) => page.getByRole("dialog", { name: "Sign in" });

test("an edit waits out a sign-out in another tab, and is saved after the sign-in", async ({ page, context, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const file = await ines.file("Plan.odt", ines.home, "Draft");
  await signIn(page, ines);
  await page.clock.install();
  await page.goto(`/edit/${file.id}`);
  const editor = partsOf(page);
  await editor.type("Unsaved");

  const other = await context.newPage();
  await other.goto("/trash");
  await other.getByRole("button", { name: "Account: Ines" }).click();
  await other.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(signInDialog(page)).toContainText("This tab keeps your edits and uploads.");
  await inspect(page, "suspended");

  await test.step("it asks for nothing meanwhile, and is not given to another user", async () => {
    const asked = new Set();
    page.on("request", (request) => asked.add(new URL(request.url()).pathname));
    await page.clock.runFor("01:00");
    await lookAgain(page);
    const noticed = page.waitForResponse((response) => response.url().includes("/api/me") && response.status() === 200);
    await other.getByLabel("Email").fill(omar.email);
    await other.getByLabel("Password").fill(PASSWORD);
    await other.keyboard.press("Enter");
    await noticed;
    await expect(other.getByRole("button", { name: "Account: Omar" })).toBeVisible();
    await expect(signInDialog(page)).toBeVisible();
    expect([...asked]).toEqual(["/api/me"]);
  });

  await expect(page.getByLabel("Email")).toHaveValue(ines.email);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await expect(signInDialog(page)).toBeHidden();
  await expect(editor.mark).toBeEmpty();
  await expect(editor.text).toHaveValue("Unsaved");
  await expect(page.getByRole("main").getByRole("alert")).toHaveCount(0);
  await page.reload();
  await expect(editor.text).toHaveValue("Unsaved");
  await expect(other.getByRole("button", { name: "Account: Ines" })).toBeVisible();
});

test("a visitor's edit outlasts a sign-in in another tab", async ({ page, context, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  await ines.share(file, "anonymous", "write");
  await page.goto(`/edit/${file.id}`);
  const editor = partsOf(page);
  await editor.type("A visitor’s");
  const frame = await page.locator("iframe").elementHandle();

  const noticed = page.waitForResponse((response) => response.url().includes("/api/me") && response.status() === 200);
  await signIn(page, ines);
  await (await context.newPage()).goto("/trash");
  await noticed;
  await editor.save();
  expect(await frame.evaluate(({ isConnected }) => isConnected)).toBe(true);
  await editor.close();
  await expect(page.getByRole("button", { name: "Account: Ines" })).toBeVisible();
});

test("a leftover lock is explained, and can be freed from the editor", async ({ collabora, edit, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  await collabora.leaveLock(await ines.post(`items/${file.id}/wopi`));
  const editor = await edit(ines, file);
  const { page } = editor;
  await expect(page.getByRole("main").getByRole("alert")).toContainText("another editing session has locked it");
  await expect(editor.mark).toHaveText("View only");
  await inspect(page, "editor-locked-out");

  await page.getByRole("button", { name: "Unlock" }).click();
  await page.getByRole("alertdialog").getByRole("button", { name: "Unlock" }).click();
  await expect(editor.text).toBeEditable();
  await editor.type("Mine");
  await editor.save();
  await expect(page.getByRole("main").getByRole("alert")).toHaveCount(0);
  expect(await contentOf(ines, file)).toBe("Mine");
});

test("an edit is saved, and its lock freed, after the server has restarted", async ({ office, edit, newUser, faults }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  const editor = await edit(ines, file);
  await editor.type("Across a restart");

  await office.drive.restart();
  await editor.close();
  await expect(editor.page).toHaveURL(`/folders/${ines.home}`);
  expect(await contentOf(ines, file)).toBe("Across a restart");
  await expect.poll(async () => (await ines.get(`items/${file.id}`)).editing).toBe(false);
  // The edge says so to a poll that comes while its origin is stopping or starting.
  dropFaults(faults, /^503 from /);
});
