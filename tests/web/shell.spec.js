import { once } from "node:events";
import { createServer } from "node:http";

import { Account, expect, expectAccessible, expectFaults, inspect, MARKUP, PHONE, screenshot, signIn, test } from "./support/index.js";

test("the sidebar has each group's places, and is a drawer on a phone", async ({ newUser, openAs }) => {
  const [ines, omar] = await Promise.all([newUser("Ines"), newUser("Omar")]);
  const [own, closed] = await Promise.all([ines.group(MARKUP), omar.group("Board")]);
  await omar.addMember(closed, ines);
  const minutes = await ines.folder("Minutes", own.home);
  const page = await openAs(ines, "/trash");
  const sidebar = page.getByRole("navigation", { name: "Main" });

  // Being in Board gives nothing on its home, so there is no link to that.
  const groups = sidebar.getByRole("list", { name: "Your groups" }).getByRole("link");
  await expect(groups).toHaveCount(3);
  expect((await groups.allTextContents()).sort()).toEqual([`${MARKUP}’s files`, `Shared with ${MARKUP}`, "Shared with Board"]);
  await sidebar.getByRole("link", { name: `${MARKUP}’s files` }).click();
  await expect(page).toHaveURL(`/folders/${own.home}`);
  await page.getByRole("row", { name: /^Minutes/ }).dblclick();
  await expect(page).toHaveURL(`/folders/${minutes.id}`);
  await expect(sidebar.locator("[aria-current]")).toHaveText(`${MARKUP}’s files`);
  await page.goBack();
  await page.goBack();
  await expect(sidebar.locator("[aria-current]")).toHaveText("Trash");
  const place = await sidebar.boundingBox();
  await sidebar.getByRole("link", { name: "Groups", exact: true }).click();
  await expect(page.getByRole("heading", { level: 1, name: "Groups" })).toBeVisible();
  await expect(page.getByRole("button", { name: "Search" })).toBeVisible();
  expect(await sidebar.boundingBox()).toEqual(place);
  await screenshot(page, "plain-page");

  await page.setViewportSize(PHONE);
  await expect(sidebar).toBeHidden();
  await page.getByRole("button", { name: "Open the main menu" }).click();
  await expectAccessible(page);
  await sidebar.getByRole("link", { name: "Shared with Board" }).click();
  await expect(page).toHaveURL(`/shared/${closed.id}`);
  await expect(sidebar).toBeHidden();
});

test("a wrong address, a server out of reach and a chunk that is gone each say so", async ({ page, newUser, faults }) => {
  await signIn(page, await newUser("Ines"));
  await page.route("**/api/me?*", (route) => route.abort());
  expect((await page.goto("/no/such/page")).status()).toBe(404);
  await expect(page.getByRole("alert")).toContainText("The server can’t be reached.");
  await inspect(page, "unreachable");
  await page.unrouteAll();
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(page.getByRole("heading", { name: "There is no such page" })).toBeVisible();
  await inspect(page, "not-found");

  // As after an upgrade.
  await page.route("**/assets/*.js", (route) => route.fulfill({ status: 404 }));
  await page.getByRole("link", { name: "Groups" }).click();
  await expect(page.getByRole("main").getByRole("alert")).toContainText("Stile may have been updated");
  await inspect(page, "outdated");
  await page.unrouteAll();
  await page.getByRole("button", { name: "Reload" }).click();
  await expect(page.getByRole("heading", { level: 1, name: "Groups" })).toBeVisible();
  expectFaults(faults, /^404 from .*no\/such\/page$/);
  expectFaults(faults, /dynamically imported module/);
});

test("the operator's theme and apps are loaded from another origin, and nothing inline is", async ({ ownDrive, page, faults }) => {
  const files = {
    "/theme.css": ["text/css", ":root { --color-accent: light-dark(#8a1c5c, #ffb0d8); --logo: url(icon.svg) }"],
    "/icon.svg": ["image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="#b3407f"/></svg>'],
  };
  await using server = createServer(({ url }, response) => {
    const [type, content] = files[url];
    response.writeHead(200, { "Content-Type": type, Connection: "close" }).end(content);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const site = `http://127.0.0.1:${server.address().port}`;
  const apps = [`Mail=${site}/mail ${site}/icon.svg`, `<b>Docs</b>=${site}/docs`, `Meet=${site}/meet`, `Chat=${site}/chat`];
  const drive = await ownDrive("--open-signup", `--theme-url=${site}/theme.css`, `--app=${apps.join(",")}`);

  await signIn(page, await Account.register(drive.url, "Ines"));
  await page.goto(`${drive.url}/trash`);
  await expect(page.getByRole("link", { name: "Trash" })).toHaveCSS("color", "rgb(138, 28, 92)");
  await page.getByRole("button", { name: "Apps" }).click();
  const links = page.getByRole("dialog", { name: "Apps" }).getByRole("link");
  await expect(links).toHaveText(["Mail", "<b>Docs</b>", "Meet", "Chat"]);
  await expect(links.first()).toHaveAttribute("href", `${site}/mail`);
  await expect(links.first().locator("img")).not.toHaveJSProperty("naturalWidth", 0);
  await inspect(page, "apps");

  // Letting the theme in has not loosened the policy.
  const hasRun = await page.evaluate(() => {
    const add = (tag, textContent) => document.head.append(Object.assign(document.createElement(tag), { textContent }));
    add("script", "window.hasRun = true");
    add("style", "body { display: none }");
    return "hasRun" in window;
  });
  expect(hasRun).toBe(false);
  await expect.poll(() => faults.flatMap((fault) => /^\S+-src-elem/.exec(fault) ?? [])).toEqual(["script-src-elem", "style-src-elem"]);
  expectFaults(faults, /-src-elem blocked inline|Content Security Policy/);
  await page.close();
});
