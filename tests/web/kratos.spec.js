import { expect, expectFaults, inspect, test as base } from "./support/index.js";
import { Kratos } from "./support/kratos.js";
import { onDisk, panel, pick } from "./support/uploads.js";

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from its pattern
  kratos: async ({}, use) => {
    const kratos = await new Kratos().start();
    await use(kratos);
    kratos.stop();
  },
});

test("people sign in, show a second factor and sign out at Kratos", async ({ page, kratos, ownDrive, faults }) => {
  const { url } = await ownDrive("--kratos-url", kratos.url, "--kratos-lease", "0s");
  const heading = (name) => page.getByRole("heading", { level: 1, name });
  const press = (name) => page.getByRole("button", { name }).click();
  const submit = async (step) => {
    await expect(heading(`Kratos: ${step}`)).toBeVisible();
    await press("Submit");
  };
  const choose = async (name) => {
    await press("Account: Ines Duarte");
    await expect(page.getByRole("menuitem")).toHaveText(["Account settings", "Sign out"]);
    await page.getByRole("menuitem", { name }).click();
  };

  await test.step("a cookie that does not arrive is no endless loop", async () => {
    kratos.setsCookie = false;
    await page.goto(`${url}/trash`);
    await submit("password");
    await expect(page.getByText("You are not signed in to this drive yet.")).toBeVisible();
    await inspect(page, "kratos-came-back");
  });

  await test.step("two factors lead to the page that was asked for", async () => {
    Object.assign(kratos, { setsCookie: true, factorsNeeded: 2 });
    await press("Continue");
    await submit("password");
    await submit("second factor");
    await expect(page.getByRole("link", { name: "Trash" })).toHaveAttribute("aria-current", "page");
    await choose("Account settings");
    await expect(heading("Kratos: settings")).toBeVisible();
  });

  await test.step("an outage is not taken for a sign-out", async () => {
    kratos.isDown = true;
    await page.goto(url);
    await expect(page.getByRole("button", { name: "Try again" })).toBeVisible();
    kratos.isDown = false;
    await page.reload();
    await expect(heading("My files")).toBeVisible();
    expectFaults(faults, /^503 from /);
  });

  await test.step("an upload waits for a sign-in in another tab", async () => {
    const held = Promise.withResolvers();
    await page.route(/X-Amz-Signature/, held.resolve, { times: 1 });
    await pick(page, "Upload files", await onDisk({ "notes.txt": "sun" }));
    const put = await held.promise;
    kratos.sessions.clear();
    kratos.factorsNeeded = 1;
    await put.continue();
    const opened = page.context().waitForEvent("page");
    await page.getByRole("link", { name: "Sign in, in a new tab" }).click();
    const tab = await opened;
    await tab.getByRole("button", { name: "Submit" }).click();
    await expect(panel(page).getByRole("heading")).toHaveText("1 upload complete");
    await tab.close();
  });

  await test.step("after a session has ended, a link still opens", async () => {
    const call = async (method, path, data) => {
      const response = await page.request.fetch(`${url}/api/${path}`, { method, data, headers: { Origin: url } });
      await expect(response).toBeOK();
      return response;
    };
    const { home } = await (await call("GET", "me")).json();
    const { id } = await (await call("POST", "items", { parent: home, name: "Press kit", kind: "folder" })).json();
    await call("PUT", `items/${id}/shares/anonymous`, { level: "read" });
    kratos.sessions.clear();
    await expect(page.getByText("Your session has ended.")).toBeVisible();
    await page.goto(`${url}/folders/${id}`);
    await expect(heading("Press kit")).toBeVisible();
  });

  await test.step("signing out ends where Kratos says", async () => {
    await page.goto(`${url}/sign-in`);
    await submit("password");
    await choose("Sign out");
    await expect(heading("Kratos: goodbye")).toBeVisible();
    expect(kratos.sessions.size).toBe(0);
    expect((await page.context().cookies()).map(({ name }) => name)).not.toContain("ory_kratos_session");
  });
});
