import { text } from "node:stream/consumers";

import { contentOf, partsOf, test } from "./support/editor.js";
import { expect, expectAccessible, inspect, MARKUP, screenshot, test as plain } from "./support/index.js";

// One drive with an editor, for this whole file.
plain.describe.configure({ mode: "default" });

const rowOf = (page, name) => page.getByRole("row", { name });

/** Waits until these, and no others, are the calls that were made for the file. */
function expectCalls(collabora, file, calls) {
  const made = () => collabora.callsFor(file).map(({ operation, status }) => (status === 200 ? operation : `${operation} ${status}`));
  return expect.poll(made).toEqual(calls);
}

async function expectDownload(page, content) {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download" }).click();
  expect(await text(await (await download).createReadStream())).toBe(content);
}

const OPENING = ["CheckFileInfo", "GetFile", "Lock"];

test("a document is opened from its folder, edited, saved, closed and reopened", async ({ collabora, newUser, openAs }) => {
  const ines = await newUser("Ines");
  const file = await ines.file(`${MARKUP}.odt`, ines.home, "Draft");
  const page = await openAs(ines);
  const editor = partsOf(page);
  const launch = page.waitForRequest((request) => request.url().startsWith(collabora.url));
  await rowOf(page, file.name).dblclick();

  await expect(page).toHaveURL(`/edit/${file.id}`);
  await expect(editor.title).toHaveText(file.name);
  await expect(editor.text).toHaveValue("Draft");
  await expect(editor.text).toBeFocused();
  expect((await launch).method()).toBe("POST");
  expect((await launch).url()).not.toContain("access_token");

  await editor.type("Second draft");
  await inspect(page, "editor");
  await editor.save();
  expect(await contentOf(ines, file)).toBe("Second draft");

  // Closing saves first, and so does Back.
  await editor.type("Third draft");
  await editor.close();
  await expect(rowOf(page, file.name)).toBeVisible();
  await expectCalls(collabora, file, [...OPENING, "PutFile", "PutFile", "Unlock"]);
  await expect(page.getByRole("img", { name: "Being edited" })).toBeHidden();

  await rowOf(page, file.name).dblclick();
  await expect(editor.text).toHaveValue("Third draft");
  await editor.type("Final");
  await page.evaluate("history.back()");
  await expect(rowOf(page, file.name)).toBeVisible();
  await expectCalls(collabora, file, [...OPENING, "PutFile", "PutFile", "Unlock", ...OPENING, "PutFile", "Unlock"]);
  expect(collabora.callsFor(file).filter(({ headers }) => headers?.["X-COOL-WOPI-IsExitSave"])).toEqual([]);
  expect(await contentOf(ines, file)).toBe("Final");
});

test("two editors share one lock, which the listing shows and the last of them frees", async ({ collabora, edit, newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const file = await ines.file("Plan.odt");
  await ines.share(file, omar, "write");
  const listing = await openAs(ines);
  const lockMark = rowOf(listing, "Plan.odt").getByRole("img", { name: "Being edited" });
  await expect(rowOf(listing, "Plan.odt")).toBeVisible();
  await expect(lockMark).toBeHidden();

  const [hers, his] = [await edit(ines, file), await edit(omar, file)];
  await expect(lockMark).toBeVisible();
  await screenshot(listing, "editor-listing");
  await hers.type("By Ines");
  await expect(his.text).toHaveValue("By Ines");
  await his.save();
  await hers.press("See history");
  await expect(hers.page.getByRole("dialog")).toContainText(/being edited.*Saved by Omar/);
  await expect(hers.page.getByRole("button", { name: "Restore version 1" })).toBeDisabled();
  await hers.page.keyboard.press("Escape");
  await hers.press("Close document");
  await expect(rowOf(hers.page, "Plan.odt")).toBeVisible();

  // The browser warns before the tab goes, and Collabora then saves by itself.
  await his.type("By both");
  await his.text.click();
  const warning = his.page.waitForEvent("dialog");
  await his.page.close({ runBeforeUnload: true });
  expect((await warning).type()).toBe("beforeunload");
  await (await warning).accept();
  await expectCalls(collabora, file, [...OPENING, "CheckFileInfo", "PutFile", "PutFile", "Unlock"]);
  expect(await contentOf(ines, file)).toBe("By both");
  await expect(lockMark).toBeHidden();
});

test("an editor who loses access is told, can copy their changes, and saves nothing", async ({ collabora, edit, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const file = await ines.file("Plan.odt", ines.home, "Hers");
  await ines.share(file, omar, "write");
  const editor = await edit(omar, file);
  const alert = editor.page.getByRole("main").getByRole("alert");
  await editor.type("His");

  await ines.share(file, omar, "read");
  await expect(alert).toContainText("You can no longer edit this file");
  await screenshot(editor.page, "editor-demoted");
  await ines.unshare(file, omar);
  await expect(alert).toContainText("You no longer have access to this file, so your changes can’t be saved");
  await expect(editor.text).toHaveValue("His");

  await editor.close();
  await expect(editor.page.getByRole("alertdialog")).toContainText("could not be saved");
  await expectAccessible(editor.page);
  await screenshot(editor.page, "editor-leave");
  await editor.page.getByRole("button", { name: "Leave anyway" }).click();
  await expect(editor.page).toHaveURL("/");
  await expectCalls(collabora, file, [...OPENING, "PutFile 404", "PutFile 404", "Unlock 404"]);
  expect(await contentOf(ines, file)).toBe("Hers");
  // His unlock was refused, and yet his lock keeps nobody out.
  expect(await ines.get(`items/${file.id}`)).toMatchObject({ editing: false });
});

test("a visitor whose link is closed in mid-edit can copy their changes too", async ({ edit, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  await ines.share(file, "anonymous", "write");
  const editor = await edit(null, file);
  await editor.type("A visitor’s");

  await ines.unshare(file, "anonymous");
  await expect(editor.page.getByRole("main").getByRole("alert")).toContainText("You no longer have access to this file");
  await editor.press("Save");
  await expect(editor.frame.getByRole("alert")).toHaveText("saveunauthorized");
  await expect(editor.text).toHaveValue("A visitor’s");
});

test("a reader gets the viewer, which takes no lock and goes when their access does", async ({ collabora, edit, newUser }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const file = await ines.file("Plan.odt", ines.home, "Hers");
  await ines.share(file, omar, "read");
  await ines.share(file, "anonymous", "read");

  const [viewer, visitor] = [await edit(omar, file), await edit(null, file)];
  for (const { mark, text } of [viewer, visitor]) {
    await expect(mark).toHaveText("View only");
    await expect(text).toHaveValue("Hers");
    await expect(text).not.toBeEditable();
  }
  await expectCalls(collabora, file, ["CheckFileInfo", "GetFile", "CheckFileInfo"]);
  await screenshot(viewer.page, "editor-viewer");

  await ines.unshare(file, "anonymous");
  await ines.unshare(file, omar);
  await expect(viewer.page.getByRole("alert")).toContainText("You no longer have access to this file");
  await screenshot(viewer.page, "editor-revoked");
  for (const { page } of [viewer, visitor]) await expect(page.locator("iframe")).toHaveCount(0);
  await viewer.page.reload();
  await expect(viewer.page.getByRole("alert")).toContainText("This file could not be opened");
  await screenshot(viewer.page, "editor-missing");
});

test("Save As goes on in the copy, and a rename shows in the bar", async ({ edit, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt", ines.home, "Original");
  await ines.file("Résumé 😀.odt");
  const editor = await edit(ines, file);
  const { page } = editor;
  const shown = () => ines.get(`items/${page.url().split("/").at(-1)}`);

  await editor.press("Save As");
  await page.getByRole("textbox", { name: "Name" }).fill("Plan 2026/27.odt");
  await page.keyboard.press("Enter");
  await expect(page.getByText("A name can’t contain a slash")).toBeVisible();
  await inspect(page, "editor-save-as");
  await page.getByRole("textbox", { name: "Name" }).fill("Résumé 😀.odt");
  await page.keyboard.press("Enter");
  await expect(editor.title).toHaveText("Résumé 😀 (2).odt");
  await expect(editor.text).toBeFocused();
  await editor.type("In the copy");
  await editor.save();
  const copy = await shown();
  expect([await contentOf(ines, file), await contentOf(ines, copy)]).toEqual(["Original", "In the copy"]);

  await editor.name("CV + lettre é.odt");
  await expect(editor.title).toHaveText("CV + lettre é.odt");
  expect(await shown()).toMatchObject({ id: copy.id, name: "CV + lettre é.odt" });

  await editor.press("Save As");
  await page.getByRole("textbox", { name: "Name" }).fill("Plan v1.2");
  await page.keyboard.press("Enter");
  await expect(editor.title).toHaveText("Plan v1.2.odt");
  await expect(editor.text).toBeFocused();

  // With another extension, Collabora makes a copy unasked.
  await editor.type("Renamed");
  await editor.save();
  await editor.name("CV.docx");
  await expect(editor.title).toHaveText("CV.docx");
  expect((await shown()).id).not.toBe(copy.id);
});

test("an export, which Collabora does not answer, is not called a failure", async ({ collabora, newUser, openAs }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  const page = await openAs(ines, "/health/ready");
  await page.clock.install();
  await page.goto(`/edit/${file.id}`);
  const editor = partsOf(page);
  await expect(editor.text).toBeFocused();

  await editor.press("Save As");
  await page.getByRole("textbox", { name: "Name" }).fill("Plan.pdf");
  await page.keyboard.press("Enter");
  await expectCalls(collabora, file, [...OPENING, "PutRelativeFile"]);
  await page.clock.fastForward("06:00");
  await editor.type("Still in the original");
  expect(await page.getByText("could not be saved").count()).toBe(0);
  await expect(editor.title).toHaveText("Plan.odt");
});

test("the token is renewed when Collabora asks, and ahead of time if it does not", async ({ collabora, newUser, openAs }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  const page = await openAs(ines, "/health/ready");
  await page.clock.install();
  await page.goto(`/edit/${file.id}`);
  const editor = partsOf(page);
  await expect(editor.text).toBeFocused();

  const tokens = new Set([collabora.callsFor(file)[0].token]);
  // The stand-in warns a second time only if the renewal told it the new expiry.
  const warn = () => editor.press("Warn of expiry");
  for (const cause of [warn, warn, () => page.clock.fastForward("09:41:00")]) {
    const renewal = page.waitForResponse(`**/api/items/${file.id}/wopi`);
    await cause();
    const { access_token } = await (await renewal).json();
    await editor.type(`With ${tokens.size} renewals`);
    await editor.save();
    expect(collabora.callsFor(file).at(-1)).toMatchObject({ operation: "PutFile", status: 200, token: access_token });
    tokens.add(access_token);
  }
  expect(tokens.size).toBe(4);
  await expectCalls(collabora, file, [...OPENING, "PutFile", "PutFile", "PutFile"]);
});

test("a message counts only from the editor's own frame and origin", async ({ collabora, edit, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt");
  const editor = await edit(ines, file);
  const { page } = editor;
  const frame = page.frames().find((it) => it.url().startsWith(collabora.url));
  const close = `top.postMessage('{"MessageId": "UI_Close"}', "*")`;

  // The page's own origin; the editor's origin from another window; and what is no message at all.
  await page.evaluate(close);
  await frame.evaluate(`document.body.appendChild(document.createElement("iframe")).contentWindow.eval(\`${close}\`)`);
  await frame.evaluate(`for (const data of ["null", "{", { MessageId: "UI_Close" }]) top.postMessage(data, "*")`);
  // Messages arrive in order, so those have been seen by the time that this one shows.
  await editor.type("Still here");
  await editor.save();

  // The right window, but with no origin any more.
  await page.evaluate(`document.querySelector("iframe").sandbox = "allow-scripts"`);
  await frame.goto(`${collabora.url}/frame.js`);
  await page.evaluate(`void (self.heard = new Promise((resolve) => addEventListener("message", (it) => resolve(it.origin))))`);
  await frame.evaluate(close);
  expect(await page.evaluate("heard")).toBe("null");
  await expect(page).toHaveURL(`/edit/${file.id}`);
});

test("a new document, spreadsheet and presentation open in the editor", async ({ newUser, openAs }) => {
  const page = await openAs(await newUser("Ines"));
  const editor = partsOf(page);
  for (const name of ["document.odt", "spreadsheet.ods", "presentation.odp"]) {
    await page.getByRole("button", { name: "New", exact: true }).click();
    await page.getByRole("menuitem", { name: `New ${name.split(".")[0]}` }).click();
    await expect(editor.title).toHaveText(`Untitled ${name}`);
    await expect(editor.text).toBeEditable();
    await editor.close();
    await expect(rowOf(page, `Untitled ${name}`)).toBeVisible();
  }
});

test("with Collabora down, silent or failing, the page says so and offers the download", async ({ collabora, newUser, openAs }) => {
  const ines = await newUser("Ines");
  const [file, archive] = [await ines.file("Plan.odt", ines.home, "Hers"), await ines.file("Plan.zip")];
  const page = await openAs(ines, `/edit/${archive.id}`);
  const alert = page.getByRole("main").getByRole("alert");
  const retry = () => page.getByRole("button", { name: "Try again" }).click();
  const untilEditorIs = (status) => expect.poll(async () => (await ines.get("editor")).status).toBe(status);
  await expect(page.getByText("The editor doesn’t open this kind of file")).toBeVisible();

  await collabora.stop();
  try {
    await untilEditorIs("unreachable");
    await page.clock.install();
    await page.goto(`/edit/${file.id}`);
    await expect(alert).toContainText("The editor can’t be reached");
    await inspect(page, "editor-down");
    await expectDownload(page, "Hers");
  } finally {
    await collabora.start();
  }
  await untilEditorIs("ready");

  // The origin reaches it, and the browser does not.
  await page.route(`${collabora.url}/**`, (route) => route.abort(), { times: 1 });
  const launch = page.waitForEvent("requestfailed", (request) => request.url().startsWith(collabora.url));
  await retry();
  await launch;
  await screenshot(page, "editor-loading");
  await page.clock.fastForward("00:21");
  await expect(alert).toContainText("The editor has not answered yet");
  await screenshot(page, "editor-silent");

  // The host refuses it.
  const spoilToken = async (route) => {
    const launch = await (await route.fetch()).json();
    await route.fulfill({ json: { ...launch, access_token: "stale" } });
  };
  await page.route("**/wopi", spoilToken, { times: 1 });
  await retry();
  await expect(alert).toContainText(/could not open this file\s*Try again, or download/);
  await screenshot(page, "editor-failed");
  await retry();
  await expect(partsOf(page).text).toHaveValue("Hers");
});

plain("with no Collabora, the app says so and offers the download", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  await ines.file("Plan.docx", ines.home, "Hers");
  const page = await openAs(ines);
  await page.getByRole("button", { name: "New", exact: true }).click();
  await expect(page.getByRole("menuitem", { name: "New document" })).toHaveAccessibleDescription("No editor is set up");
  await page.keyboard.press("Escape");

  await rowOf(page, "Plan.docx").dblclick();
  await expect(page.getByRole("heading", { name: "No editor is set up" })).toBeVisible();
  await screenshot(page, "editor-absent");
  await expectDownload(page, "Hers");
});
