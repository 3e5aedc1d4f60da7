// examples/notes, through a real edge.

import { readFile } from "node:fs/promises";

import { expect, test } from "@playwright/test";

import { start } from "../../examples/notes/start.ts";
import { STILE } from "../support/server.js";
import { inspect, screenshot } from "./support/looks.js";

test("two users share a note and an attachment, and a revocation greys the buttons out", async ({ browser }) => {
  const example = await start(STILE, []);
  const open = async (user, note) => {
    const page = await browser.newPage();
    await page.goto(`${example.url}/#${note}`);
    await page.getByLabel("Signed in as").selectOption(user);
    return page;
  };
  const button = (page, name) => page.getByRole("button", { name, exact: true });
  try {
    const [ines, omar] = await Promise.all([open("ines", "launch-plan"), open("omar", "launch-plan")]);
    // Omar reads it because his token says that he is in the design team.
    await expect(omar.getByRole("navigation").getByRole("link")).toHaveText(["launch-plan", "welcome"]);
    await expect(omar.getByLabel("Text")).toHaveValue(/Finish the icons/);
    await expect(button(omar, "Save")).toBeDisabled();
    await screenshot(omar, "notes-reader");

    await button(ines, "Let Omar edit").click();
    await expect(button(omar, "Save")).toBeEnabled();
    await expect(button(omar, "Let Zoe edit")).toBeDisabled();
    const page = { name: "größe 100%.html", mimeType: "text/html", buffer: Buffer.from("<script>alert(1)</script>") };
    await omar.getByLabel("Attach a file").setInputFiles(page);
    await expect(button(omar, page.name)).toBeVisible();
    await omar.getByLabel("Attach a file").setInputFiles({ ...page, name: "huge", buffer: Buffer.alloc((10 << 20) + 1) });
    await expect(omar.getByRole("alert")).toContainText("over the limit");

    await button(ines, "Stop Omar editing").click();
    await expect(button(omar, "Save")).toBeDisabled();
    await expect(omar.getByLabel("Attach a file")).toBeDisabled();
    await omar.waitForResponse((it) => it.url().endsWith("/me/abilities") && it.headers()["stile-cache"] === "hit");

    // The page is saved, and not shown.
    const [download] = await Promise.all([ines.waitForEvent("download"), button(ines, page.name).click()]);
    expect([download.suggestedFilename(), await readFile(await download.path())]).toEqual([page.name, page.buffer]);
    await inspect(ines, "notes-owner");

    await omar.getByLabel("Signed in as").selectOption("zoe");
    await expect(omar.getByRole("alert")).toContainText("you may not do that");
    await expect(omar.getByLabel("Text")).toBeHidden();
    await omar.getByLabel("Signed in as").selectOption("");
    await omar.getByRole("link", { name: "welcome" }).click();
    await expect(omar.getByLabel("Text")).toHaveValue(/even without signing in/);
    await expect(button(omar, "Save")).toBeDisabled();
    await Promise.all([ines.close(), omar.close()]);
  } finally {
    await example.stop();
  }
});
