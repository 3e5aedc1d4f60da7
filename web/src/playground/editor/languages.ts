import { typescriptLanguage } from "@codemirror/lang-javascript";
import { LanguageSupport, StreamLanguage, type StringStream } from "@codemirror/language";
import { completeFromList, snippetCompletion } from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";

import { TERM_LINE } from "../analysis/grants.ts";
import type { Language } from "../analysis/language.ts";
import { fga, zed } from "./schemas.ts";

/** Completion snippets. OPL has few enough constructs to offer them all. */
const FORMS = {
  class: "class ${Name} implements Namespace {\n\t${}\n}",
  related: "related: {\n\t${name}: ${User}[]\n}",
  permits: "permits = {\n\t${name}: (ctx: Context): boolean => ${},\n}",
  SubjectSet: 'SubjectSet<${Group}, "${members}">',
  Delegated: 'Delegated<${User}[], "${permit}">',
  Anyone: "Anyone<${User}>",
  When: "When<${User}, typeof ${condition}>",
  condition: 'condition<{ ${name}: ${Int} }>("${}")',
  every: "every((${parent}) => ${parent}.permits.${permit}(ctx))",
  includes: "includes(ctx.subject)",
  traverse: "traverse((${parent}) => ${parent}.permits.${permit}(ctx))",
  orAnyGroup: 'orAnyGroup<SubjectSet<${Group}, "${members}">>((ctx) => this.permits.${permit}(ctx))',
};

const forms = Object.entries(FORMS).map(([label, form]) => snippetCompletion(form, { label }));

const opl: Extension = new LanguageSupport(
  typescriptLanguage,
  typescriptLanguage.data.of({ autocomplete: completeFromList(forms) }),
);

/** JSON is a part of JavaScript, but only as an expression. */
const json: Extension = typescriptLanguage.configure({ top: "SingleExpression" });

export const MODEL_LANGUAGES: Record<Language, Extension> = { opl, fga, json, zed };

/** Syntax highlighting for tuples. It validates nothing: the engine does that. */
export const tupleText: Extension = StreamLanguage.define({
  token(stream: StringStream): string | null {
    if (stream.sol() && stream.match(/^\s*\/\/.*/)) return "comment";
    if (stream.sol() && stream.match(TERM_LINE)) return "keyword";
    if (stream.match(/^"([^"\\]|\\.)*"/)) return "string";
    if (stream.match(/^[A-Za-z_][\w/-]*(?=:)/)) return "typeName";
    if (stream.match(/^#[^@\s)]*/)) return "propertyName";
    if (stream.match(/^[:@()]/)) return "punctuation";
    if (!stream.match(/^[^:#@()"]+/)) stream.next();
    return null;
  },
  languageData: { commentTokens: { line: "//" } },
});
