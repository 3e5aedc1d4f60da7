// Plants imports in the web app, and checks what the project's own ESLint configuration says of them.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { ESLint } from "eslint";
import ts from "typescript-eslint";

const root = join(import.meta.dirname, "../..");
// The layers need no type information, which is slow to load.
const eslint = new ESLint({ cwd: root, overrideConfig: ts.configs.disableTypeChecked });

/** ESLint's messages, one a line, if `file` held only `source`. Nothing is written to disk. */
async function lint(file, source) {
  const [{ messages }] = await eslint.lintText(source, { filePath: join(root, "web/src", file) });
  return messages.map(({ message }) => message).join("\n");
}

test("an import along the layers passes", async () => {
  assert.equal(await lint("features/sharing/planted.ts", 'import "../../items/fileTypes.ts";'), "");
  assert.equal(await lint("features/editor/planted.ts", 'import "../versions/index.ts";'), "");
  assert.equal(await lint("playground/planted.ts", 'import "../ui/classes.ts";'), "");
});

test("an import against the layers fails", async () => {
  const cases = [
    ["features/sharing", "app", "../../app/NotFound.tsx"],
    ["features/groups", "features/uploads", "../uploads/entries.ts"],
    ["features/versions", "features/editor", "../editor/index.ts"],
    ["items", "items/details", "./details/index.tsx"],
    ["app/sidebar", "app", "../NotFound.tsx"],
    ["ui", "abilities", "../abilities/types.ts"],
    ["playground", "items", "../items/fileTypes.ts"],
    ["app", "playground/controls", "../playground/controls/Prose.tsx"],
  ];
  for (const [importer, imported, path] of cases) {
    const messages = await lint(`${importer}/planted.ts`, `import "${path}";`);
    assert.match(messages, new RegExp(`${importer} may not import from ${imported}:`));
  }
});

test("every form of import is held to the layers", async () => {
  const sources = [
    'export const page = import("../app/pages.tsx");',
    'export { pages } from "../app/pages.tsx";',
    'import type { Page } from "../app/pages.tsx"; export type Planted = Page;',
    'import "../app/Shell.module.css";',
  ];
  for (const source of sources) assert.match(await lint("ui/planted.ts", source), /ui may not import from app:/, source);
  assert.match(await lint("ui/planted.ts", 'export type Planted = import("../app/pages.tsx").Page;'), /forbidden/);
});

test("a circle between two files of one folder fails", async () => {
  // `client.ts` imports `errors.ts`.
  assert.match(await lint("api/errors.ts", 'export { api } from "./client.ts";'), /cycle/);
});

test("a folder with no layer fails", async () => {
  for (const file of ["planted.ts", "planted/a.ts", "features/planted/a.ts", "items/planted/a.ts"]) {
    assert.match(await lint(file, "export {};"), /has no layer/, file);
  }
});
