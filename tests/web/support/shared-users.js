// Ines and Omar, whose pages stay open from test to test, since loading the app and axe costs more than
// most tests do. What they own piles up, so each test gives its items names of their own.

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
  showTo: async ({ kept, faults }, use) => {
    await use(async (account, path = "/") => {
      await (kept.pages.has(account) ? follow(kept.pages.get(account), path) : kept.open(account, path));
      return kept.pages.get(account);
    });
    // Leaving a page closes its dialogs.
    for (const page of kept.pages.values()) await follow(page, "/nowhere");
    faults.push(...kept.faults.splice(0));
  },
});

function follow(page, path) {
  return page.evaluate((url) => history.pushState(null, "", url), path);
}
