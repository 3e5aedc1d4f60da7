import { heading, menuItem, toast } from "./support/files.js";
import { Account, expect, inspectAtBothWidths, MARKUP, PASSWORD, test as base } from "./support/index.js";
import { newKey, OpenIdProvider } from "./support/provider.js";
import { button, dialogNamed, levelOf } from "./support/sharing.js";

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from its pattern
  provider: async ({}, use) => {
    const provider = await new OpenIdProvider().start();
    await use(provider);
    provider.stop();
  },

  /** `await driveWithProvider("--flag")` is the URL of a drive that is the provider's client. */
  driveWithProvider: async ({ provider, ownDrive }, use) => {
    process.env.STILE_OIDC_CLIENT_SECRET = provider.secret;
    await use(async (...flags) => {
      const { url } = await ownDrive(...provider.flags, ...flags);
      provider.serve(url);
      return url;
    });
    delete process.env.STILE_OIDC_CLIENT_SECRET;
  },
});

const person = (name, more) => ({ name, email: `${name.toLowerCase()}@example.com`, email_verified: true, ...more });

async function signInAs(page, sub) {
  await button(page, "Sign in with Acme").click();
  await button(page, sub).click();
}

/** Whoever the page's browser is signed in as. */
async function accountOf(page, url) {
  const { value: token } = (await page.context().cookies()).find(({ name }) => name === "stile_session");
  const account = Object.assign(new Account(), { url, token });
  return Object.assign(account, await account.get("me"));
}

/** Goes to a provider that remembers the browser and comes back, as a client that is told refusals in JSON. */
const roundTrip = (page, url, next = "") => page.request.get(`${url}/api/auth/oidc/start?${new URLSearchParams({ next })}`);

test("the provider makes accounts and keeps their groups, and no forgery gets in", async ({
  provider,
  driveWithProvider,
  openAs,
}) => {
  const url = await driveWithProvider("--oidc-only", "--oidc-groups-claim", "groups");
  provider.people = {
    ines: person("Ines", { groups: ["Design"] }),
    omar: person("Omar", { groups: ["Design", MARKUP] }),
    eve: person("Eve", { email_verified: false }),
  };
  const first = await openAs(null, `${url}/trash`);
  await expect(button(first, "Sign in with Acme")).toBeVisible();
  await expect(first.getByRole("textbox")).toHaveCount(0);
  await inspectAtBothWidths(first, "sso-only");
  await signInAs(first, "ines");
  await expect(heading(first)).toHaveText("Trash");
  const ines = await accountOf(first, url);
  expect(ines).toMatchObject({ name: "Ines", email: "ines@example.com", administrator: true });
  await expect(Account.register(url, "Zoë")).rejects.toThrow(/: 40[34] /);

  const [{ id: design }] = ines.groups;
  const file = await ines.file("Logo.txt");
  await ines.share(file, `group:${design}`, "read");
  const page = await openAs(null, `${url}/sign-in`);
  await signInAs(page, "omar");
  await expect(page.getByRole("link", { name: MARKUP })).toBeVisible();
  const omar = await accountOf(page, url);
  const script = Object.assign(new Account(), { url, token: (await omar.post("tokens", { name: "script" })).token });
  expect(await levelOf(script, file)).toBe("read");

  await test.step("a group that the provider drops is left, for every session and token", async () => {
    provider.people.omar = person("Omar", { name: "Omar Haddad", groups: [MARKUP] });
    expect((await roundTrip(page, url, "//elsewhere.invalid")).url()).toBe(`${url}/`);
    expect(await script.get("me")).toMatchObject({ id: omar.id, name: "Omar Haddad", groups: [{ name: MARKUP }] });
    expect([await levelOf(omar, file), await levelOf(script, file)]).toEqual(["hidden", "hidden"]);
    await expect(ines.addMember(design, `user:${omar.id}`, "read")).rejects.toThrow(/: 40[39] /);
  });

  await test.step("a managed group's owner cannot change its members, and loses it with their place", async () => {
    const [{ id }] = (await omar.get("me")).groups;
    await ines.patch(`admin/groups/${id}`, { owner: `user:${omar.id}` });
    await expect(omar.addMember(id, `user:${ines.id}`, "read")).rejects.toThrow(/: 409 /);
    await expect(omar.patch(`groups/${id}`, { owner: `user:${ines.id}` })).rejects.toThrow(/: 409 /);
    await expect(ines.post(`groups/${design}/leave`, {})).rejects.toThrow(/: 409 /);
    provider.people.omar = person("Omar", { groups: [] });
    await roundTrip(page, url);
    expect((await script.get("me")).groups).toEqual([]);
    expect((await ines.get("admin/groups")).groups.map(({ owner }) => owner)).toEqual(["system", "system"]);
  });

  await test.step("each forgery is refused for its own reason", async () => {
    const { token } = await accountOf(page, url);
    for (const [forgery, reason] of [
      [{ claims: { nonce: "another" } }, "nonce"],
      [{ claims: { nonce: undefined } }, "nonce"],
      [{ claims: { iss: "https://elsewhere.invalid" } }, "this drive's issuer"],
      [{ claims: { aud: "another" } }, "audience"],
      [{ claims: { aud: ["drive", "another"], azp: "another" } }, "audience"],
      [{ claims: { exp: 1 } }, "valid now"],
      [{ claims: { sub: "ines" } }, "UserInfo"],
      [{ key: newKey() }, "has signed"],
    ]) {
      provider.forgery = forgery;
      const response = await roundTrip(page, url);
      expect([response.status(), await response.text()]).toEqual([403, expect.stringContaining(reason)]);
    }
    expect((await accountOf(page, url)).token).toBe(token);
    // A token that is only signed anew passes, so it is the changes that were refused.
    provider.forgery = {};
    await expect(await roundTrip(page, url)).toBeOK();
  });

  const stranger = await openAs(null, `${url}/sign-in`);
  await test.step("a return is good only in the browser that set out, with its state", async () => {
    const hop = async (from) => (await page.request.get(from, { maxRedirects: 0 })).headers().location;
    const back = await hop(await hop(`${url}/api/auth/oidc/start`));
    expect(await (await page.request.get(back.replace("state=", "state=x"))).text()).toContain("`state`");
    await stranger.goto(back);
    await expect(stranger.getByRole("alert")).toContainText("begun in another browser");
  });

  await test.step("an unverified address makes no account, and a disabled user stays out", async () => {
    await signInAs(stranger, "eve");
    await expect(stranger.getByRole("alert")).toContainText("not verified");
    expect((await ines.get("admin/users")).users).toHaveLength(2);
    await ines.patch(`admin/users/${omar.id}`, { disabled: true });
    expect(await (await roundTrip(page, url)).text()).toContain("an enabled account");
  });
});

test("an address takes over no account: its user links it", async ({ provider, driveWithProvider, openAs }) => {
  const url = await driveWithProvider("--open-signup");
  const ines = await Account.register(url, "Ines");
  provider.people = { ines: person("Ines", { email: ines.email }) };

  const page = await openAs(null, `${url}/sign-in`);
  await signInAs(page, "ines");
  await expect(page.getByRole("alert")).toContainText("An account here already has your address");
  await inspectAtBothWidths(page, "sso-taken");
  await page.getByRole("textbox", { name: "Email" }).fill(ines.email);
  await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
  await button(page, "Sign in").click();

  const press = async (name) => {
    await button(page, "Account: Ines").click();
    await menuItem(page, "Single sign-on").click();
    await expect(button(dialogNamed(page, "Single sign-on"), name)).toBeVisible();
    await inspectAtBothWidths(page, "sso-link");
    await button(page, name).click();
  };
  await press("Link my account");
  await expect(toast(page, "Your account is linked")).toBeVisible();
  const elsewhere = await openAs(null, `${url}/sign-in`);
  await signInAs(elsewhere, "ines");
  await expect(heading(elsewhere)).toHaveText("My files");
  expect((await accountOf(elsewhere, url)).id).toBe(ines.id);

  await press("Unlink");
  await expect(toast(page, "no longer linked")).toBeVisible();
  expect(await (await roundTrip(page, url)).text()).toContain("link the provider first");
});

test("with --oidc-link-by-email, only a verified address finds its account, and only once", async ({
  provider,
  driveWithProvider,
  openAs,
}) => {
  const url = await driveWithProvider("--open-signup", "--oidc-link-by-email");
  const earlier = await Account.register(url, "Ines");
  const { id, email } = earlier;
  provider.people = {
    unverified: person("Eve", { email, email_verified: false }),
    ines: person("Ines", { email }),
    successor: person("Eve", { email }),
  };
  const returnOf = async (sub) => {
    const page = await openAs(null, `${url}/sign-in`);
    await signInAs(page, sub);
    return page;
  };
  await expect((await returnOf("unverified")).getByRole("alert")).toContainText("not verified");
  const page = await returnOf("ines");
  await expect(heading(page)).toHaveText("My files");
  expect((await accountOf(page, url)).id).toBe(id);
  await expect(earlier.get("me")).rejects.toThrow(/: 401 /);
  await expect((await returnOf("successor")).getByRole("alert")).toContainText("already linked to another");
});
