import { heading, lookAgain, row, tryAgain } from "./support/files.js";
import { expect, inspect, MARKUP, signIn, test } from "./support/index.js";
import { pdf, SVG, wav, webm } from "./support/samples.js";
import { outage } from "./support/sharing.js";

const contents = (page) => page.getByRole("region", { name: /^Contents of/ });

test("images, PDFs, audio and video are shown, one after another", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const files = {
    "1.svg": SVG,
    "2.pdf": pdf("First page", "Second page", "Third page", "Last page"),
    "3.wav": wav(2),
    "4.webm": await webm(page),
    "5.pdf": "not a PDF",
    "6.zip": "PK",
  };
  await Promise.all(Object.entries(files).map(([name, content]) => ines.file(name, ines.home, content)));
  await signIn(page, ines);
  await page.goto("/");
  const next = async (name) => {
    await page.keyboard.press("ArrowRight");
    await expect(heading(page)).toHaveText(name);
  };

  await row(page, "1.svg").dblclick();
  await expect(page).toHaveURL(/\/files\//);
  await expect(page.getByRole("img", { name: "1.svg" })).toHaveJSProperty("naturalWidth", 480);
  await expect(page.getByRole("button", { name: "Previous file" })).toBeDisabled();
  await inspect(page, "preview-image");

  await next("2.pdf");
  const sheet = (number) => page.getByRole("group", { name: `Page ${number} of 4` });
  await expect(sheet(1)).toHaveText("First page");
  const corner = (canvas) => [...canvas.getContext("2d").getImageData(20, 20, 1, 1).data];
  await expect.poll(() => sheet(1).locator("canvas").evaluate(corner)).toEqual([255, 0, 0, 255]);
  await inspect(page, "preview-pdf");
  await sheet(4).scrollIntoViewIfNeeded();
  await expect(sheet(4)).toHaveText("Last page");
  await expect(sheet(1)).toBeEmpty();

  await next("3.wav");
  await expect(page.locator("audio")).toHaveJSProperty("duration", 2);
  await inspect(page, "preview-audio");
  await next("4.webm");
  await expect(page.locator("video")).toHaveJSProperty("videoWidth", 64);
  await inspect(page, "preview-video");
  await next("5.pdf");
  await expect(page.getByText("The browser could not read this file.")).toBeVisible();
  await next("6.zip");
  await expect(page.getByText("This kind of file can’t be shown here.")).toBeVisible();
  await inspect(page, "preview-none");

  await page.keyboard.press("Escape");
  await expect(page).toHaveURL("/");
  await expect(row(page, "6.zip")).toBeFocused();
});

test("text reads the same however it was saved, stays text, and is cut short", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const words = `Zoë’s notes\n\n${MARKUP}`;
  const utf16 = (text) => Buffer.from(text.replaceAll("\n", "\r\n"), "utf16le");
  const alike = [
    words,
    `\ufeff${words}`,
    utf16(`\ufeff${words}`),
    utf16(`\ufeff${words}`).swap16(),
    utf16(words),
    Buffer.from(words.replace("’", "\x92"), "latin1"),
  ];
  const [first] = await Promise.all([
    ...alike.map((content, index) => ines.file(`${index}.html`, ines.home, content)),
    // The cut falls within a character.
    ines.file("6.log", ines.home, `>${"é".repeat(150_000)}`),
    ines.file("7", ines.home, Buffer.from([0, 0, 0, 0, 200, 1])),
  ]);
  await signIn(page, ines);
  await page.goto(`/files/${first.id}`);

  for (const index of alike.keys()) {
    await expect(heading(page)).toHaveText(`${index}.html`);
    expect(await contents(page).textContent()).toBe(words);
    if (index === 0) await inspect(page, "preview-text");
    await page.getByRole("button", { name: "Next file" }).click();
  }
  await expect(contents(page)).toContainText("This is the first 250 kB.");
  expect(await page.locator("pre").textContent()).toBe(`>${"é".repeat(124_999)}`);
  await page.getByRole("button", { name: "Next file" }).click();
  await expect(page.getByText("This kind of file can’t be shown here.")).toBeVisible();
});

test("a file's page, its contents and its activity each say that they are loading, and that they failed", async ({ page, newUser }) => {
  const ines = await newUser("Ines");
  const file = await ines.file("plan.txt", ines.home, "A plan");
  await signIn(page, ines);
  const outages = await Promise.all(["", "/download?*", "/activity?*"].map((path) => outage(page, `**/api/items/${file.id}${path}`)));
  const recover = async ({ fail, mend }, name, loaded) => {
    await expect(page.getByRole("progressbar", { name: "Loading…" })).toBeVisible();
    await inspect(page, `${name}-loading`);
    fail();
    await expect(page.getByRole("alert")).toContainText("The server is busy or out of reach.");
    await inspect(page, `${name}-error`);
    await mend();
    await tryAgain(page, loaded);
  };

  await page.goto(`/files/${file.id}`);
  await recover(outages[0], "file", page.getByRole("heading", { name: "plan.txt" }));
  await recover(outages[1], "contents", contents(page).getByText("A plan"));
  await page.getByRole("button", { name: "Details" }).click();
  await recover(outages[2], "activity", page.getByText("Changes to its sharing, owner or place will be listed here."));

  await ines.delete(`items/${file.id}`);
  await lookAgain(page);
  await expect(heading(page)).toHaveText("This file is not available");
  await expect(page.locator("body")).not.toContainText(/plan/);
});
