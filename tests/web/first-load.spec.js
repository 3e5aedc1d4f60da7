import { gzipSync } from "node:zlib";

import { expect, signIn, test } from "./support/index.js";

const BUDGET_BYTES = 450_000;
/** A class name that only CodeMirror has. */
const EDITOR = "cm-scroller";
const PLAYGROUND_WORDS = "Questions to try";

/** Gathers what the page loads from now on, the API's answers aside. */
function record(page) {
  const files = [];
  page.on("response", (response) => {
    const { pathname, protocol } = new URL(response.url());
    if (protocol !== "http:" || pathname.startsWith("/api/")) return;
    files.push(response.body().then((body) => ({ pathname, body })));
  });
  return () => Promise.all(files.splice(0));
}

test("the first load is under 450 KB gzipped, with the engine and without the playground", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  await signIn(page, ines);
  const loaded = record(page);

  await page.goto("/");
  // It is said only once the engine has allowed it.
  await expect(page.getByText("Drop files or folders here")).toBeVisible();
  const app = await loaded();
  const bytes = app.reduce((sum, { body }) => sum + gzipSync(body, { level: 9 }).length, 0);
  console.log(`first load: ${bytes} bytes gzipped, in ${app.length} files`);
  const wasm = app.map(({ pathname }) => pathname).filter((pathname) => pathname.endsWith(".wasm"));
  expect(wasm).toEqual([expect.stringContaining("/personal-")]);
  expect(bytes).toBeLessThan(BUDGET_BYTES);
  const isOfPlayground = ({ body }) => body.includes(EDITOR) || body.includes(PLAYGROUND_WORDS);
  expect(app.filter(isOfPlayground).map(({ pathname }) => pathname)).toEqual([]);

  await page.getByRole("link", { name: "Playground" }).click();
  await expect(page.locator(`.${EDITOR}`).first()).toBeVisible();
  const playground = await loaded();
  for (const sign of [EDITOR, PLAYGROUND_WORDS]) expect(playground.some(({ body }) => body.includes(sign))).toBe(true);
});
