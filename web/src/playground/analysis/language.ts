// Tells a model's language from its text, so that a pasted model needs no setting and a link needs no field.

import type { Model } from "@stile/engine";

export type Language = "opl" | "fga" | "json" | "zed";

/** A line that only one language has. OPL comes first, since it may have anything outside its classes. */
const SIGNS: [Language, RegExp][] = [
  ["opl", /^[^\S\n]*(export )?class\s+\S+\s+implements\b/m],
  ["json", /^\s*\{\s*"/],
  ["zed", /^[^\S\n]*((definition|partial)[^\S\n]+[\w/]+\s*\{|caveat[^\S\n]+[\w/]+\s*\(|use[^\S\n]+\w+[^\S\n]*$)/m],
  ["fga", /^[^\S\n]*(model|(module|type)[^\S\n]+[\w-]+)[^\S\n]*(#.*)?$/m],
];

/** `undefined` while the text has no sign of any language. It is then read as OPL. */
export function languageOf(model: string): Language | undefined {
  return SIGNS.find(([, sign]) => sign.test(model))?.[0];
}

/** The engine takes a language from the ending of a file's name. */
export function modelOf(text: string): Model {
  const language = languageOf(text) ?? "opl";
  return language === "opl" ? text : { files: { [`model.${language}`]: text } };
}
