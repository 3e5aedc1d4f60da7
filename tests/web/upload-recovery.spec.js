// Uploads on a network that is down, stalls or loses answers, and in a session that ends.

import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";

import { act, childNames, expectListed, row, toast } from "./support/files.js";
import { Account, expect, PASSWORD, screenshot, signIn, test } from "./support/index.js";
import { contentAt, onDisk, panel, pick } from "./support/uploads.js";

const STORE = /X-Amz-Signature/;

const retry = (page, name) => panel(page).getByRole("button", { name: `Retry ${name}` }).click();
const refuse = (route, status) => route.fulfill({ status, headers: { "Access-Control-Allow-Origin": "*" } });

/** Lets the next request for `url` that has `word` in it reach the server, and drops its answer. */
async function loseAnswer(page, url, word = "") {
  let isLost = false;
  await page.route(url, async (route) => {
    if (isLost || !route.request().postData()?.includes(word)) return route.fallback();
    isLost = true;
    const headers = await route.request().allHeaders();
    expect((await route.fetch({ headers })).ok()).toBe(true);
    await route.abort();
  });
}

test("an upload that starts offline, or stalls, is seen to fail and can be retried", async ({ page, context, newUser }) => {
  const ines = await newUser("Ines");
  await ines.file("taken.txt");
  const [taken, stalled, unanswered] = await onDisk({ "taken.txt": "new", "stalled.txt": "s", "unanswered.txt": "u" });
  await signIn(page, ines);
  await page.clock.install();
  await page.goto("/");

  await pick(page, "Upload files", taken, () => context.setOffline(true));
  await expect(panel(page)).toContainText("The server can’t be reached.");
  await context.setOffline(false);
  await retry(page, "taken.txt");
  await page.getByRole("button", { name: "Keep both" }).click();
  await expect(row(page, "taken (2).txt")).toBeVisible();

  for (const [file, name, url] of [
    [stalled, "stalled.txt", STORE],
    [unanswered, "unanswered.txt", "**/complete"],
  ]) {
    const held = Promise.withResolvers();
    await page.route(url, held.resolve, { times: 1 });
    await pick(page, "Upload files", file);
    await held.promise;
    await page.clock.fastForward("00:31");
    await expect(panel(page).getByRole("heading")).toHaveText("1 upload failed");
    await retry(page, name);
    await expect(row(page, name)).toBeVisible();
  }
});

test("a retry after a lost answer makes no second folder or file", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const [trip] = await onDisk({ "Trip/notes.txt": "sun" });
  await signIn(page, ines);
  await page.goto("/");
  const failThenRetry = async () => {
    await expect(panel(page).getByRole("heading")).toHaveText("1 upload failed");
    const sent = page.waitForRequest(/\/api\/(items|uploads\/.*)$/);
    await retry(page, "Trip");
    await sent;
  };

  await loseAnswer(page, "**/api/items");
  await pick(page, "Upload a folder", trip);
  await failThenRetry();
  await expect(panel(page).getByRole("heading")).toHaveText("1 upload complete");

  await loseAnswer(page, "**/api/items", "Trip (2)");
  await pick(page, "Upload a folder", trip);
  await page.getByRole("button", { name: "Keep both" }).click();
  await failThenRetry();
  await expect(panel(page).getByRole("heading")).toHaveText("2 uploads complete");

  await loseAnswer(page, "**/complete");
  await pick(page, "Upload files", `${trip}/notes.txt`);
  await retry(page, "notes.txt");
  await expect(panel(page).getByRole("heading")).toHaveText("3 uploads complete");
  expect(await childNames(ines, ines.home)).toEqual(["Trip", "Trip (2)", "notes.txt"]);
  expect(String(await contentAt(ines, "Trip (2)/notes.txt"))).toBe("sun");
});

test("the queue waits out the end of the session, and goes on after the sign-in", async ({ page, context, newUser }) => {
  const ines = await newUser("Ines");
  const names = ["1.txt", "2.txt", "3.txt", "4.txt", "5.txt", "6.txt"];
  const store = Promise.withResolvers();
  await page.route(STORE, (route) => store.promise.then(() => route.continue()));
  await signIn(page, ines);
  await page.goto("/");
  await pick(page, "Upload files", await onDisk(Object.fromEntries(names.map((name) => [name, name]))));
  await expect(panel(page).getByRole("progressbar")).toHaveCount(4);

  await page.getByRole("button", { name: "Account: Ines" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await page.getByRole("alertdialog", { name: "Sign out and stop uploading?" }).getByRole("button", { name: "Cancel" }).click();

  // With no poll to tell the page, and no cookie, the uploads meet a 404.
  await page.route("**/api/changes", (route) => route.abort());
  await context.clearCookies();
  store.resolve();
  await expect(page.getByRole("dialog", { name: "Sign in" })).toBeVisible();
  await expect(page.getByLabel("Password")).toBeFocused();
  expect(await childNames(ines, ines.home)).toEqual([]);

  await page.keyboard.type(`${PASSWORD}\n`);
  await expect(panel(page).getByRole("heading")).toHaveText("6 uploads complete");
  await expectListed(page, names);
});

test("another tab's sign-in holds back requests, dialogs, toasts and the title", async ({ page, context, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const folder = await ines.folder("Merger");
  await Promise.all([ines.share(folder, omar, "write"), ines.folder("Drafts", folder), ines.file("old.txt", folder)]);
  const [store, preview, asking] = [Promise.withResolvers(), Promise.withResolvers(), Promise.withResolvers()];
  await page.route(STORE, (route) => store.promise.then(() => route.continue()));
  await signIn(page, ines);
  await page.goto(`/folders/${folder.id}`);
  await pick(page, "Upload files", await onDisk({ "bid.txt": "1" }));
  await expect(panel(page).getByRole("progressbar")).toHaveCount(1);
  await act(page, "old.txt", "Move to trash");
  await expect(toast(page, "old.txt")).toBeVisible();
  await page.route("**/*preview=true", preview.resolve);
  await act(page, "Drafts", "Move to trash");
  const previewing = await preview.promise;

  // No poll tells the page, and the bytes arrive while it is still asking who is signed in.
  await page.route("**/api/changes", () => undefined);
  await page.route("**/api/me?*", asking.resolve, { times: 1 });
  await signIn(page, omar);
  await (await context.newPage()).goto("/");
  const question = await asking.promise;
  const completions = [];
  page.on("request", (request) => request.url().endsWith("/complete") && completions.push(request));
  const stored = page.waitForEvent("requestfinished", (request) => request.method() === "PUT");
  store.resolve();
  await stored;
  await question.continue();
  await expect(page.getByRole("dialog", { name: "Sign in" })).toBeVisible();
  await previewing.abort();
  await expect(page).not.toHaveTitle(/Merger/);
  expect(await toast(page, "old.txt").count()).toBe(0);
  await screenshot(page, "suspended-uploads");
  expect(completions).toEqual([]);
  await page.unroute("**/api/changes");

  await page.getByLabel("Password").click();
  await page.keyboard.type(`${PASSWORD}\n`);
  await page.getByRole("alertdialog", { name: /Drafts/ }).getByRole("button", { name: "Cancel" }).click();
  await expect(panel(page).getByRole("heading")).toHaveText("1 upload complete");
  await expect(page).toHaveTitle(/Merger/);
});

test("a store that is busy or breaks connections fails no upload", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const files = { "film.mp4": randomBytes(17 * 2 ** 20), "notes.txt": Buffer.from("sun") };
  const attempts = new Map();
  await page.route(STORE, async (route) => {
    const url = route.request().url();
    attempts.set(url, (attempts.get(url) ?? 0) + 1);
    if (attempts.get(url) === 1) return refuse(route, 503);
    if (attempts.get(url) === 2) return refuse(route, 500);
    if (attempts.get(url) === 3) return route.abort("connectionreset");
    return route.continue();
  });
  await signIn(page, ines);
  await page.goto("/");

  await pick(page, "Upload files", await onDisk(files));
  await expect(panel(page).getByRole("heading")).toHaveText("2 uploads complete", { timeout: 30_000 });
  expect([...attempts.values()]).toEqual([4, 4, 4, 4]);
  for (const [name, bytes] of Object.entries(files)) expect(bytes.equals(await contentAt(ines, name))).toBe(true);
});

test("an upload that the store has dropped starts again unasked", async ({ page, ownDrive }) => {
  const drive = await ownDrive("--open-signup");
  const ines = await Account.register(drive.url, "Ines");
  const bytes = randomBytes(17 * 2 ** 20);
  const [paused, moving] = await onDisk({ "paused.mp4": bytes, "moving.mp4": bytes });
  await signIn(page, ines);
  await page.goto(drive.url);

  await page.route("**/parts/3", (route) => route.abort(), { times: 1 });
  const part = page.waitForRequest(STORE);
  await pick(page, "Upload files", paused);
  await expect(panel(page).getByRole("heading")).toHaveText("1 upload failed");
  const upload = new URL((await part).url()).searchParams.get("uploadId");
  await rm(join(drive.data, "files/uploads", upload), { recursive: true });
  await retry(page, "paused.mp4");
  await expect(panel(page).getByRole("heading")).toHaveText("1 upload complete");

  await page.route(STORE, (route) => refuse(route, 404), { times: 1 });
  await pick(page, "Upload files", moving);
  await expect(panel(page).getByRole("heading")).toHaveText("2 uploads complete");
  for (const name of ["paused.mp4", "moving.mp4"]) expect(bytes.equals(await contentAt(ines, name))).toBe(true);
});

test("a full disk is named, whether it refuses the start or the bytes, and is not tried again unasked", async ({ page, newUser }) => {
  const [file] = await onDisk({ "large.txt": "l" });
  await signIn(page, await newUser("Ines"));
  await page.goto("/");

  // Each refuses once, so an automatic retry would succeed.
  await page.route("**/api/uploads", (route) => refuse(route, 507), { times: 1 });
  await page.route(STORE, (route) => refuse(route, 507), { times: 1 });
  await pick(page, "Upload files", file);
  await expect(panel(page)).toContainText("The server’s disk is nearly full.");
  await Promise.all([page.waitForRequest((request) => request.method() === "DELETE"), retry(page, "large.txt")]);
  await expect(panel(page)).toContainText("The server’s disk is nearly full.");
  await screenshot(page, "upload-disk-full");

  await retry(page, "large.txt");
  await expect(row(page, "large.txt")).toBeVisible();
});
