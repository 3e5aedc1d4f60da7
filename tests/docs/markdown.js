// Reads the repository's Markdown files.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { marked } from "marked";

export const ROOT = join(import.meta.dirname, "../..");

/** Every token of a page, nested ones included, in the order of the text. */
export function tokensOf(page) {
  const tokens = [];
  marked.walkTokens(marked.lexer(readFileSync(join(ROOT, page), "utf8")), (token) => {
    tokens.push(token);
  });
  return tokens;
}
