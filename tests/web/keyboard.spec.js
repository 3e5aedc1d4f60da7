import { heading, menuItem, row, toast } from "./support/files.js";
import { expect, test } from "./support/index.js";

test("a whole journey by keyboard alone", async ({ page, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const { keyboard } = page;
  const typeInto = async (field, text, key = "Enter") => {
    await expect(field).toBeFocused();
    await keyboard.type(text);
    await keyboard.press(key);
  };
  const pressUntil = async (key, target) => {
    await expect(target).toBeAttached();
    const hasFocus = () => target.evaluate((element) => element.matches(":focus"));
    for (let presses = 0; presses < 30 && !(await hasFocus()); presses++) await keyboard.press(key);
    await expect(target).toBeFocused();
  };

  await page.goto("/");
  await typeInto(page.getByLabel("Email"), ines.email, "Tab");
  await typeInto(page.getByLabel("Password"), ines.password);
  await expect(page.getByText("Drop files or folders here")).toBeVisible();

  await pressUntil("Shift+Tab", page.getByRole("button", { name: "New" }));
  await keyboard.press("Enter");
  await expect(menuItem(page, "New folder")).toBeFocused();
  await keyboard.press("Enter");
  await typeInto(page.getByLabel("Name", { exact: true }), "Plans");
  await expect(row(page, "Plans")).toBeFocused();
  // Early, since Playwright takes a moment to start listening.
  const chooser = page.waitForEvent("filechooser");
  await keyboard.press("Enter");
  await expect(heading(page)).toHaveText("Plans");

  await expect(page.getByText("Drop files or folders here")).toBeVisible();
  await keyboard.press("Alt+u");
  await (await chooser).setFiles({ name: "draft.txt", mimeType: "text/plain", buffer: Buffer.from("A plan") });
  await expect(row(page, "draft.txt")).toBeFocused();

  await keyboard.press("F2");
  await typeInto(page.getByLabel("Name", { exact: true }), "plan");
  await expect(row(page, "plan.txt")).toBeFocused();

  await keyboard.press("Shift+F10");
  await pressUntil("ArrowDown", menuItem(page, "Share"));
  await keyboard.press("Enter");
  const dialog = page.getByRole("dialog", { name: "Share “plan.txt”" });
  await expect(dialog.getByRole("combobox")).toBeFocused();
  await keyboard.type(omar.email);
  await expect(page.getByRole("option", { name: /Omar/ })).toBeVisible();
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await pressUntil("Tab", dialog.getByRole("button", { name: "Share", exact: true }));
  await keyboard.press("Enter");
  await expect(toast(page, "Omar now has Read")).toBeVisible();
  await pressUntil("Shift+Tab", dialog.getByRole("button", { name: "Close" }));
  await keyboard.press("Enter");
  await expect(row(page, "plan.txt")).toBeFocused();
  const sharedWithOmar = async () => (await omar.get("shared")).items.map(({ name }) => name);
  expect(await sharedWithOmar()).toEqual(["plan.txt"]);

  await keyboard.press("Delete");
  await expect(toast(page, "Moved “plan.txt” to the trash")).toBeVisible();
  expect(await sharedWithOmar()).toEqual([]);
  await keyboard.press("Control+z");
  await expect(row(page, "plan.txt")).toBeFocused();
  expect(await sharedWithOmar()).toEqual(["plan.txt"]);

  await pressUntil("Shift+Tab", page.getByRole("button", { name: "Account: Ines" }));
  await keyboard.press("ArrowUp");
  await expect(menuItem(page, "Sign out")).toBeFocused();
  await keyboard.press("Enter");
  await expect(heading(page)).toHaveText("Sign in");
});
