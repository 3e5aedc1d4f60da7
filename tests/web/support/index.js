// What a spec imports. Any page error, console error or breach of the Content-Security-Policy fails its test.

import { test as base, expect } from "@playwright/test";

import { Account } from "./account.js";
import { startDrive } from "./drive.js";

export { Account, PASSWORD } from "./account.js";
export { startDrive } from "./drive.js";
export { DESKTOP, expectAccessible, inspect, inspectAtBothWidths, PHONE, screenshot } from "./looks.js";
export { expect };

/** A name that would run a script, and so fail the test, if a page took it for markup. */
export const MARKUP = `<img src=x onerror="alert(1)"><b>&amp;`;

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from its pattern
  baseURL: ({}, use) => use(process.env.DRIVE_URL),

  /** What went wrong in the test's pages. A test that provokes a fault takes it out of here. */
  // eslint-disable-next-line no-empty-pattern -- likewise
  faults: async ({}, use) => {
    const faults = [];
    await use(faults);
    expect(faults, "page errors, console errors and breaches of the Content-Security-Policy").toEqual([]);
  },

  /** `page` is in it: a visitor, until `signIn`. */
  context: async ({ context, faults }, use) => {
    await watch(context, faults);
    await use(context);
  },

  /** `await ownDrive("--flag")` starts a drive with other settings, which takes a few seconds. */
  // eslint-disable-next-line no-empty-pattern -- likewise
  ownDrive: async ({}, use) => {
    let drive;
    await use(async (...flags) => (drive = await startDrive(...flags)));
    await drive?.stop();
  },

  /** `await newUser("Ines")` is a fresh `Account`. */
  newUser: ({ baseURL }, use) => use((name) => Account.register(baseURL, name)),

  /** `await openAs(ines, "/trash")` is a page in a browser of its own. A visitor's, for `null`. */
  openAs: async ({ browser, faults }, use) => {
    const contexts = [];
    await use(async (account, path = "/", options = {}) => {
      const context = await browser.newContext(options);
      contexts.push(context);
      await watch(context, faults);
      const page = await context.newPage();
      if (account) await signIn(page, account);
      await page.goto(path);
      return page;
    });
    await Promise.all(contexts.map((context) => context.close()));
  },
});

/** Gives the page's browser the account's own session, so signing out there ends both. */
export function signIn(page, { url, token }) {
  const cookie = { name: "stile_session", value: token, httpOnly: true, sameSite: "Lax" };
  return page.context().addCookies([{ ...cookie, domain: new URL(url).hostname, path: "/api" }]);
}

export async function watch(context, faults) {
  context.on("weberror", (fault) => faults.push(fault.error().stack ?? fault.error().message));
  await context.exposeFunction("reportBreach", (breach) => faults.push(breach));
  await context.addInitScript(() => {
    globalThis.addEventListener("securitypolicyviolation", ({ violatedDirective, blockedURI, sourceFile }) =>
      globalThis.reportBreach(`${violatedDirective} blocked ${blockedURI} in ${sourceFile}`),
    );
  });
  context.on("console", (message) => {
    // The browser's line for a failed request does not say who failed it, so its response is judged instead.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) faults.push(message.text());
  });
  context.on("response", async (response) => {
    if (await isUnexpectedFailure(response)) faults.push(`${response.status()} from ${response.url()}`);
  });
}

/** A refusal by the API is an answer that the app acts on. A failure that came from no server is the test's own doing. */
async function isUnexpectedFailure(response) {
  const isRefusal = response.status() < 500 && new URL(response.url()).pathname.startsWith("/api/");
  if (response.status() < 400 || isRefusal) return false;
  return Boolean(await response.serverAddr().catch(() => null));
}

/** Takes the faults that a test has provoked out of `faults`. There must be some. */
export function expectFaults(faults, pattern) {
  expect(faults).toContainEqual(expect.stringMatching(pattern));
  dropFaults(faults, pattern);
}

/** The same for those that it may or may not have provoked. */
export function dropFaults(faults, pattern) {
  faults.splice(0, Infinity, ...faults.filter((fault) => !pattern.test(fault)));
}
