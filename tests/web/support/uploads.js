// Ways to hand files to the uploader.

import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

import { test } from "@playwright/test";

import { menuItem } from "./files.js";

export const panel = (page) => page.getByRole("region", { name: "Uploads" });

/** Writes files to the disk, and folders where the content is null. Gives the paths of the topmost. */
export async function onDisk(tree) {
  for (const [name, content] of Object.entries(tree)) {
    const path = test.info().outputPath(name);
    await mkdir(content === null ? path : dirname(path), { recursive: true });
    if (content !== null) await writeFile(path, content);
  }
  return [...new Set(Object.keys(tree).map((name) => test.info().outputPath(name.split("/")[0])))];
}

export async function pick(page, action, files, whileChoosing) {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "New", exact: true }).click();
  await menuItem(page, action).click();
  await chooser;
  await whileChoosing?.();
  await (await chooser).setFiles(files);
}

export async function contentAt(account, path) {
  const { id } = await account.get(`resolve?${new URLSearchParams({ from: account.home, path })}`);
  return Buffer.from(await (await account.fetch("GET", `items/${id}/download`)).arrayBuffer());
}
