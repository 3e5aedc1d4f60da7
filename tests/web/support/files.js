// Ways around the file browser.

import { expect } from "@playwright/test";


export const rows = (page) => page.getByRole("main").getByRole("row");
export const row = (page, name) => rows(page).filter({ has: page.getByText(name, { exact: true }) });
export const heading = (page) => page.getByRole("heading", { level: 1 });
export const tool = (page, name) => page.getByRole("toolbar").getByRole("button", { name, exact: true });
export const menuItem = (page, name) => page.getByRole("menuitem", { name, exact: true });
export const toast = (page, message) => page.getByRole("alertdialog").filter({ hasText: message });

export function expectListed(page, names) {
  return expect(rows(page).locator("bdi")).toHaveText(names);
}

export function expectSelected(page, names) {
  return expect(page.getByRole("row", { selected: true }).locator("bdi")).toHaveText(names);
}

/** Takes an action from a row's context menu. */
export async function act(page, name, action) {
  await row(page, name).click({ button: "right" });
  await menuItem(page, action).click();
}

/** A double click whose second half comes only after `between`, by when the page has changed under it. */
export async function slowDoubleClick(target, between) {
  const { mouse } = target.page();
  await target.click();
  await between();
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
}

/** Leaves the pointer over `target`, with the button held. */
export async function dragOver(page, source, target) {
  await source.hover();
  await page.mouse.down();
  await target.hover();
  // A drag is told where it is only from its second move on.
  await target.hover({ position: { x: 12, y: 12 } });
}

/** Drags files and folders in from the system, over `target`. Resolves to the function that drops them. */
export async function dragIn(page, target, files) {
  const browser = await page.context().newCDPSession(page);
  const { x, y, width, height } = await target.boundingBox();
  const drag = { x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } };
  const send = (type) => browser.send("Input.dispatchDragEvent", { type, ...drag });
  await send("dragEnter");
  await send("dragOver");
  return { move: () => send("dragOver"), drop: () => send("drop") };
}

/** Has the page ask for changes now, as when its tab is shown again, and not within two seconds. */
export function lookAgain(page) {
  return page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
}

/** Presses "Try again" until `loaded` shows, unless the page has refetched by itself after another test's write. */
export function tryAgain(page, loaded) {
  return expect(async () => {
    await page.getByRole("button", { name: "Try again" }).evaluateAll(([button]) => button?.click());
    await expect(loaded).toBeVisible({ timeout: 2000 });
  }).toPass({ timeout: 30_000 });
}

export async function childNames(account, folder) {
  const { items } = await account.get(`items/${folder.id ?? folder}/children`);
  return items.map(({ name }) => name);
}
