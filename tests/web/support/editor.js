// A drive with an editor, and ways around the editor's page.

import { Collabora } from "./collabora/index.js";
import { expect, startDrive, test as plain } from "./index.js";

export const test = plain.extend({
  office: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from its pattern
    async ({}, use) => {
      const collabora = await new Collabora().start();
      const drive = await startDrive("--open-signup", "--collabora-url", collabora.url);
      await use({ collabora, drive });
      await drive.stop();
      await collabora.stop();
    },
    { scope: "worker" },
  ],
  baseURL: ({ office }, use) => use(office.drive.url),
  collabora: ({ office }, use) => use(office.collabora),

  /** `await edit(ines, file)` is the editor page, loaded. */
  edit: ({ openAs }, use) =>
    use(async (account, file) => {
      const editor = partsOf(await openAs(account, `/edit/${file.id}`));
      await expect(editor.text).toBeEnabled();
      return editor;
    }),
});

export function partsOf(page) {
  const frame = page.frameLocator("iframe");
  const mark = page.getByRole("main").getByRole("status");
  const text = frame.getByLabel("Text");
  return {
    page,
    frame,
    mark,
    text,
    title: page.getByRole("heading", { level: 1 }),
    press: (name) => frame.getByRole("button", { name, exact: true }).click(),
    close: () => page.getByRole("button", { name: "Close the editor" }).click(),
    async type(content) {
      await text.fill(content);
      await expect(mark).toHaveText("Unsaved changes");
    },
    async save() {
      await this.press("Save");
      await expect(mark).toBeEmpty();
    },
    async name(name) {
      await frame.getByLabel("Document name").fill(name);
      await frame.getByLabel("Document name").press("Enter");
    },
  };
}

export const contentOf = async (account, { id }) => (await account.fetch("GET", `items/${id}/download`)).text();
