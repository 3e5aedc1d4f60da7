import { text } from "node:stream/consumers";

import { tryAgain } from "./support/files.js";
import { expect, inspect, MARKUP, screenshot, test } from "./support/index.js";

async function replace(account, file, content) {
  const { id, url, headers } = await account.post("uploads", { item: file.id, size: content.length });
  await fetch(url, { method: "PUT", headers, body: content });
  await account.post(`uploads/${id}/complete`);
}

async function choose(page, name, action) {
  await page.getByRole("row", { name }).click({ button: "right" });
  await page.getByRole("menuitem", { name: action }).click();
}

test("versions are listed, downloaded and restored", async ({ newUser, openAs }) => {
  const [ines, other] = await Promise.all([newUser("Ines"), newUser(MARKUP)]);
  const file = await ines.file(`${MARKUP}.txt`, ines.home, "First");
  await ines.share(file, other, "write");
  const page = await openAs(ines);
  const dialog = page.getByRole("dialog", { name: `Versions of “${file.name}”` });
  const versions = dialog.getByRole("listitem");

  await page.route("**/versions", (route) => route.fulfill({ status: 500 }));
  await choose(page, file.name, "Versions");
  await expect(dialog).toContainText("The versions could not be loaded");
  await screenshot(page, "versions-error");
  await page.unrouteAll();
  await tryAgain(page, dialog.getByText("There are no earlier versions yet"));
  await screenshot(page, "versions-one");

  await replace(other, file, "The second");
  await expect(versions).toHaveText([/^Version 2.*10 bytesCurrent$/, /^Version 1Uploaded by Ines.*5 bytesRestore$/]);
  await expect(versions.first()).toContainText(`Uploaded by ${MARKUP}`);

  const download = page.waitForEvent("download");
  await dialog.getByRole("button", { name: "Download version 1" }).click();
  expect(await text(await (await download).createReadStream())).toBe("First");

  await dialog.getByRole("button", { name: "Restore version 1" }).click();
  await expect(dialog.getByRole("status")).toContainText("Version 1 is current again");
  await expect(versions).toHaveText([/^Version 3Restored by Ines.*Current$/, /^Version 2/, /^Version 1/]);
  expect(await (await ines.fetch("GET", `items/${file.id}/download`)).text()).toBe("First");
  await inspect(page, "versions");
});

test("a file that a crashed editor has left locked is restored once it is unlocked", async ({ newUser, openAs }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("Plan.odt", ines.home, "First");
  await replace(ines, file, "Second");
  const { wopi_src, access_token } = await ines.post(`items/${file.id}/wopi`);
  const headers = { "X-WOPI-Override": "LOCK", "X-WOPI-Lock": "crashed" };
  await fetch(`${wopi_src}?access_token=${access_token}`, { method: "POST", headers });
  const page = await openAs(ines);
  const restore = page.getByRole("button", { name: "Restore version 1" });

  await choose(page, file.name, "Versions");
  await expect(page.getByRole("dialog")).toContainText("This file is being edited");
  await expect(restore).toBeDisabled();
  await screenshot(page, "versions-edited");
  await page.keyboard.press("Escape");

  await choose(page, file.name, "Unlock");
  await screenshot(page, "versions-unlock");
  await page.getByRole("button", { name: "Unlock" }).click();
  await expect(page.getByRole("img", { name: "Being edited" })).toBeHidden();
  await choose(page, file.name, "Versions");
  await restore.click();
  await expect(page.getByRole("dialog")).toContainText("Version 1 is current again");
});

test("a reader is offered no versions", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  await ines.share(await ines.file("Plan.txt"), omar, "read");
  const page = await openAs(omar, "/shared");
  await page.getByRole("row", { name: "Plan.txt" }).click({ button: "right" });
  await expect(page.getByRole("menuitem", { name: "Download" })).toBeEnabled();
  await expect(page.getByRole("menuitem", { name: "Versions" })).toBeDisabled();
});
