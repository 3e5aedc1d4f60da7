// Checks of what a page looks like.

import { join } from "node:path";

import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";

export const DESKTOP = { width: 1280, height: 800 };
export const PHONE = { width: 375, height: 740 };

/** A tooltip opens wherever the pointer was left. Like a dialog it floats above the landmarks, and is read with its control. */
const CHECKS = { region: { options: { regionMatcher: "dialog, [role=dialog], [role=alertdialog], svg, [role=tooltip]" } } };

/** Fails on anything that axe finds in either theme. */
export async function expectAccessible(page) {
  // In one frame, with no second page to gather the results, which halves the time.
  const options = { resultTypes: ["violations"], iframes: false, preload: false, checks: CHECKS };
  // Loading axe takes longer than running it, so a page that has it is sent an empty script.
  const axe = (isLoaded) =>
    new AxeBuilder({ page, axeSource: isLoaded ? ";" : undefined }).setLegacyMode().options({ ...options });
  const light = await axe(await page.evaluate(() => "axe" in window)).analyze();
  await page.emulateMedia({ colorScheme: "dark" });
  // Only colours differ.
  const dark = await axe(true).withRules(["color-contrast", "link-in-text-block"]).analyze();
  await page.emulateMedia({ colorScheme: "light" });

  const describe = (theme, { violations }) =>
    violations.flatMap(({ id, nodes }) => nodes.map((node) => `${theme}, ${id}: ${node.html}\n${node.failureSummary}`));
  expect([...describe("light", light), ...describe("dark", dark)]).toEqual([]);
}

/** If `SCREENSHOTS` names a folder, writes the page there at both widths and in both themes. */
export async function screenshot(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (!folder) return;
  const before = page.viewportSize();
  for (const [device, size] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
    await page.setViewportSize(size);
    for (const colorScheme of ["dark", "light"]) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({ path: join(folder, `${name}-${device}-${colorScheme}.png`) });
    }
  }
  await page.setViewportSize(before);
}

/** Checks a screen with axe, and takes its screenshots. */
export async function inspect(page, name) {
  await expectAccessible(page);
  await screenshot(page, name);
}

/** As `inspect`, with axe at a phone's width too. */
export async function inspectAtBothWidths(page, name) {
  await inspect(page, name);
  const before = page.viewportSize();
  await page.setViewportSize(PHONE);
  await expectAccessible(page);
  await page.setViewportSize(before);
}
