// Whatever the docs and the READMEs point to in this repository must exist.

import assert from "node:assert/strict";
import { existsSync, globSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import GithubSlugger from "github-slugger";

import { ROOT, tokensOf } from "./markdown.js";

const NOT_SOURCE = ["node_modules", "target", "build", "dist", "artifacts", "test-results"];
const isSource = (path) => !path.split("/").some((part) => NOT_SOURCE.includes(part));
const exists = (path) => existsSync(join(ROOT, path));

const MARKDOWN_FILES = globSync("**/*.md", { cwd: ROOT, exclude: (path) => !isSource(path) });
const PAGES = new Map(MARKDOWN_FILES.map((page) => [page, tokensOf(page)]));

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(page) {
  const slugger = new GithubSlugger();
  const headings = (PAGES.get(page) ?? []).filter((token) => token.type === "heading");
  return headings.map((heading) => slugger.slug(heading.text));
}

/** A page's links and images that stay in the repository, with paths from its root. */
function linksOf(page) {
  return PAGES.get(page)
    .filter((token) => ["link", "image"].includes(token.type) && !URL.canParse(token.href))
    .map(({ href }) => {
      const [path, anchor] = href.split("#");
      return { page, href, anchor, target: path ? join(dirname(page), path) : page };
    });
}

const LINKS = [...PAGES.keys()].flatMap(linksOf);

test("every link leads to a file, and every anchor to a heading", () => {
  const broken = LINKS.filter(
    ({ target, anchor }) => !exists(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  assert.ok(LINKS.some(({ anchor }) => anchor));
  assert.deepEqual(
    broken.map(({ page, href }) => `${page}: ${href}`),
    [],
  );
});

test("every repository path in backticks exists", () => {
  // A route such as `auth/login` looks like a path too, but starts with no folder of the repository.
  const isPath = (text) => /^\w[\w.-]*\/[\w./-]*$/.test(text) && exists(text.split("/")[0]);
  const mentions = [...PAGES].flatMap(([page, tokens]) =>
    tokens.filter(({ type, text }) => type === "codespan" && isPath(text)).map(({ text }) => ({ page, path: text })),
  );
  const missing = mentions.filter(({ path }) => isSource(path) && !exists(path));
  assert.notEqual(mentions.length, 0);
  assert.deepEqual(missing, []);
});

test("every page of the docs is in the index of its folder", () => {
  const pages = [...PAGES.keys()].filter((page) => page.startsWith("docs/") && !page.endsWith("README.md"));
  const isListed = (page) => linksOf(join(dirname(page), "README.md")).some(({ target }) => target === page);
  assert.notEqual(pages.length, 0);
  assert.deepEqual(
    pages.filter((page) => !isListed(page)),
    [],
  );
});
