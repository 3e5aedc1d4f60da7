// Ines and Omar, whose pages stay open from test to test, since loading the app and axe costs more than
// most tests do. Which tests share a page differs from run to run, so none may see what another has left:
// toasts, routes and files are cleared. Groups and permission strings stay, and need names of their own.

import { Account, signIn, test as base, watch } from "./index.js";

const BROWSER = { timezoneId: "Asia/Tokyo", permissions: ["clipboard-read", "clipboard-write"] };
const perWorker = (fixture) => [fixture, { scope: "worker" }];
// eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from its pattern
const sharedUser = (name) => perWorker(async ({}, use) => use(await Account.register(process.env.DRIVE_URL, name)));

export const test = base.extend({
  ines: sharedUser("Ines"),
  omar: sharedUser("Omar"),

  kept: perWorker(async ({ browser }, use) => {
    const [pages, faults] = [new Map(), []];
    const open = async (account, path) => {
      const context = await browser.newContext(BROWSER);
      await watch(context, faults);
      const page = await context.newPage();
      pages.set(account, page);
      await signIn(page, account);
      await page.goto(path);
    };
    await use({ pages, faults, open });
    await Promise.all(pages.values().map((page) => page.context().close()));
  }),

  /** `await showTo(ines, "/groups")` is her page, which has gone there as it would by a link. */
  showTo: async ({ kept, faults, ines, omar }, use) => {
    for (const page of kept.pages.values()) await dismissToasts(page);
    await use(async (account, path = "/") => {
      await (kept.pages.has(account) ? follow(kept.pages.get(account), path) : kept.open(account, path));
      return kept.pages.get(account);
    });
    for (const page of kept.pages.values()) {
      // Leaving a page closes its dialogs.
      await follow(page, "/nowhere");
      await page.unrouteAll({ behavior: "ignoreErrors" });
    }
    for (const account of [ines, omar]) await emptyHome(account);
    faults.push(...kept.faults.splice(0));
  },
});

function follow(page, path) {
  return page.evaluate((url) => history.pushState(null, "", url), path);
}

/** Only three toasts show at once, and closing those brings back any older ones. */
async function dismissToasts(page) {
  const closers = page.getByRole("region", { name: "notification" }).getByRole("button", { name: "Close" });
  while ((await closers.count()) > 0) await closers.evaluateAll((buttons) => buttons.forEach((it) => it.click()));
}

/** A listing has only the rows in view, and a list of grants only its first page, so old items would hide new ones. */
async function emptyHome(account) {
  const { items } = await account.get(`items/${account.home}/children`);
  for (const { id, owner } of items) {
    await account.delete(`items/${id}`);
    if (owner === account.entity) await account.delete(`trash/${id}`);
  }
}
