// Tells a model's language from its text, so that a pasted model needs no setting and a link needs no field.

import type { Model, ModelFiles } from "@stile/engine";

export type Language = "opl" | "fga" | "json" | "zed";

/**
 * A line that only one language has. OPL comes first, since it may have anything outside its classes.
 * An indent must match no line break, such as `\r`, or a run of them would take quadratic time.
 */
const SIGNS: [Language, RegExp][] = [
  ["opl", /^[ \t\uFEFF]*(export )?class\s+\S+\s+implements\b/m],
  ["json", /^\s*\{\s*"/],
  ["zed", /^[ \t\uFEFF]*((definition|partial)[ \t\uFEFF]+[\w/]+\s*\{|caveat[ \t\uFEFF]+[\w/]+\s*\(|use[ \t\uFEFF]+\w+[ \t\uFEFF]*$)/m],
  ["fga", /^[ \t\uFEFF]*(model|(module|type)[ \t\uFEFF]+[\w-]+)[ \t\uFEFF]*(#.*)?$/m],
];

/** `undefined` while the text has no sign of any language. It is then read as OPL. */
export function languageOf(model: string): Language | undefined {
  return SIGNS.find(([, sign]) => sign.test(model))?.[0];
}

/** The engine takes a language from the ending of a file's name. */
export function modelOf(text: string): Model | { files: ModelFiles } {
  const language = languageOf(text) ?? "opl";
  return language === "opl" ? text : { files: { [`model.${language}`]: text } };
}
