// What needs a drive of its own: one that is filled behind its back, and whose URLs expire at once.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { row, rows, tool } from "./support/files.js";
import { Account, expect, signIn, startDrive, test } from "./support/index.js";
import { wav } from "./support/samples.js";

const FILES = 10_000;
const FILL = readFileSync(join(import.meta.dirname, "../../bench/src/drive/fill.sql"), "utf8");
/** A commit with no list of changes, on which an origin loads its tuples anew. */
const ANNOUNCE = `BEGIN;
  INSERT INTO stile_log (sequence, writer, parent_writer) SELECT sequence + 1, sequence + 1, writer FROM stile_head;
  UPDATE stile_head SET sequence = sequence + 1, writer = sequence + 1;
  INSERT INTO stile_writers SELECT writer, sequence FROM stile_head;
  NOTIFY stile_commits, '1';
COMMIT;`;

test.describe.configure({ mode: "default" });

let drive, ines;
test.beforeAll(async () => {
  drive = await startDrive("--open-signup", "--download-lifetime", "3s");
  ines = await Account.register(drive.url, "Ines");
});
test.afterAll(() => drive.stop());

async function filledFolder(name, files) {
  const folder = await ines.folder(name);
  const socket = readFileSync(join(drive.data, "postgres/data/postmaster.pid"), "utf8").split("\n")[4];
  const settings = { ON_ERROR_STOP: 1, files, folder: folder.id, owner: ines.id, guest: "", hides_half: false };
  const variables = Object.entries(settings).map(([key, value]) => `--set=${key}=${value}`);
  execFileSync("psql", ["-h", socket, "-U", "stile", ...variables, "postgres"], { input: FILL + ANNOUNCE });
  await expect.poll(async () => (await ines.get(`items/${folder.id}/children?page_size=1`)).items.length).toBe(1);
  return folder;
}

test("a player goes on after its URL has expired", async ({ page }) => {
  const talk = await ines.file("talk.wav", ines.home, wav(4000));
  await signIn(page, ines);
  const redirect = page.waitForResponse("**/download?*");
  await page.goto(`${drive.url}/files/${talk.id}`);
  const player = page.locator("audio");
  await expect(player).toHaveJSProperty("duration", 4000);
  const signed = (await redirect).headers().location;
  await expect.poll(async () => (await fetch(signed, { headers: { Range: "bytes=0-0" } })).status).toBe(403);

  await player.click({ position: { x: 26, y: 27 } });
  await player.evaluate((audio) => (audio.currentTime = 3000));
  await expect.poll(() => player.evaluate((audio) => audio.currentTime)).toBeGreaterThan(3000.2);
});

test("a folder of 10,000 files scrolls to its end with few rows in the page", async ({ page }) => {
  const folder = await filledFolder("Many", FILES);
  const requests = [];
  page.on("request", (request) => request.url().includes("/api/") && requests.push(request.url()));
  await signIn(page, ines);
  await page.goto(`${drive.url}/folders/${folder.id}`);
  await expect(row(page, "file 0")).toBeVisible();
  const last = row(page, `file ${FILES - 1}`);
  const counts = [];
  const scroll = async () => {
    await page.getByRole("grid").evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
    counts.push(await rows(page).count());
    return last.isVisible();
  };
  await expect.poll(scroll, { intervals: [100], timeout: 150_000 }).toBe(true);
  expect(Math.max(...counts)).toBeLessThan(50);
  await expect(last).toHaveAttribute("aria-rowindex", String(FILES));

  await last.click();
  await page.keyboard.press("Control+a");
  await expect(page.getByText("10,000 selected")).toBeVisible();
  await expect(tool(page, "Move to trash")).toBeEnabled();
  expect(requests.filter((url) => !url.includes("/changes")).length).toBeLessThan(50);
});

test("a reload loads a long list as far as the rows that were in view, and shows them again", async ({ page }) => {
  const folder = await filledFolder("Long", 300);
  await signIn(page, ines);
  await page.goto(`${drive.url}/folders/${folder.id}`);
  const kept = row(page, "file 255");
  await expect(async () => {
    await page.getByRole("grid").evaluate((grid) => grid.scrollTo(0, 12_010));
    await expect(kept).toBeInViewport({ timeout: 1000 });
  }).toPass();
  // The first row has the focus, but is out of sight.
  await page.keyboard.press("F2");
  await expect(page.getByRole("dialog")).toHaveCount(0);
  const before = await kept.boundingBox();
  const expectSameView = () => expect.poll(() => kept.boundingBox()).toEqual(before);

  await page.reload();
  await expectSameView();
  await expect(row(page, "file 251")).toBeFocused();

  // Rows take no clicks just after a scroll, and Playwright would scroll the list to try again.
  await expect(row(page, "file 258")).toHaveCSS("pointer-events", "auto");
  await row(page, "file 258").click();
  // The open page must not hear of the new file, which would move its rows before the reload.
  await page.route("**/api/changes", (route) => route.abort());
  await ines.file("a file that comes first", folder);
  await page.reload();
  await expectSameView();
  await expect(row(page, "file 258")).toBeFocused();

  await page.getByRole("link", { name: "Trash" }).click();
  await page.goBack();
  await expectSameView();
  await page.getByRole("button", { name: "Show as tiles" }).click();
  await expect(row(page, "file 258")).toBeInViewport();
});
