// Steps that the specs of sharing, groups and permission strings have in common.

import { expect } from "@playwright/test";

import { act } from "./files.js";

export { act, lookAgain, row as itemRow, tryAgain } from "./files.js";
export { inspect } from "./looks.js";

export const button = (scope, name) => scope.getByRole("button", { name, exact: true });

export const dialogNamed = (page, name) => page.getByRole("dialog", { name });

/** The entry for a user, a group or the link. */
export const entry = (scope, name) => scope.getByRole("listitem", { name, exact: true });

export const list = (scope, name) => scope.getByRole("list", { name, exact: true });

export async function openSharing(page, item) {
  await act(page, item.name, "Share");
  const dialog = dialogNamed(page, `Share “${item.name}”`);
  await expect(list(dialog, "Who has access")).toBeVisible();
  return dialog;
}

/** Finds a user by address, or a group by its name and its owner's address. */
export async function pick(dialog, user, group) {
  // `fill` does not wait for a dialog above to close, and until then the field takes no text.
  await dialog.getByRole("combobox").click({ trial: true });
  await dialog.getByRole("combobox").fill(group?.name ?? user.email);
  await dialog
    .page()
    .getByRole("option", { name: group?.name ?? user.name })
    .filter({ hasText: user.email })
    .click();
}

/** Confirms a change once its preview has come. A revocation can be confirmed sooner, but then its toast says less. */
export async function confirmPreviewed(review, action) {
  await expect(review).toBeVisible();
  await expect(review).not.toContainText("Working out who gains and who loses");
  await button(review, action).click();
}

/** Chooses in the select whose label is `label`. */
export async function choose(scope, label, option) {
  await scope.getByRole("button", { name: label }).click();
  await scope.page().getByRole("option", { name: option, exact: true }).click();
}

/** An account's level on an item, as the server has it. */
export async function levelOf(account, item) {
  const response = await account.fetch("GET", `items/${item.id ?? item}`);
  return response.status === 404 ? "hidden" : (await response.json()).level;
}

/** Far more than a page has, even with the groups and grants of every earlier test. */
const MAX_TAB_STOPS = 300;

/** Presses Tab until `target` has the focus. */
export async function tabTo(target) {
  await expect(target).toBeVisible();
  for (let presses = 0; presses < MAX_TAB_STOPS; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await target.page().keyboard.press("Tab");
  }
  throw new Error(`Tab does not reach ${target}`);
}

export async function pressByKeyboard(target) {
  await tabTo(target);
  await target.page().keyboard.press("Enter");
}

/** Holds back the answers to `url` until `fail` is called, and then refuses them until `mend` is. */
export async function outage(page, url) {
  const { promise: failed, resolve: fail } = Promise.withResolvers();
  await page.route(url, (route) => failed.then(() => route.fulfill({ status: 503 })));
  return { fail, mend: () => page.unroute(url) };
}
