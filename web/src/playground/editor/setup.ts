// How both editors look and behave. Tab is left to the browser, so the focus is never trapped.

import { autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--color-text-muted)", fontStyle: "italic" },
  { tag: [tags.keyword, tags.self], color: "var(--color-purple)" },
  { tag: [tags.typeName, tags.className], color: "var(--color-teal)" },
  { tag: tags.propertyName, color: "var(--color-blue)" },
  { tag: tags.string, color: "var(--color-green)" },
  { tag: tags.logicOperator, color: "var(--color-pink)" },
  { tag: tags.punctuation, color: "var(--color-text-muted)" },
]);

const underline = (colour: string) => ({
  backgroundImage: "none",
  textDecoration: `underline wavy var(--color-${colour})`,
  textDecorationSkipInk: "none",
  textUnderlineOffset: "3px",
});

const theme = EditorView.theme({
  "&": { height: "100%", fontSize: "var(--text-sm)" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--font-mono)", lineHeight: "1.55" },
  ".cm-content": { caretColor: "var(--color-text)", padding: "var(--space-2) 0" },
  ".cm-gutters": { border: "none", background: "var(--color-surface)", color: "var(--color-text-muted)" },
  ".cm-lineNumbers .cm-gutterElement": { minWidth: "2.5rem", padding: "0 var(--space-2)" },
  ".cm-tooltip": { border: "1px solid var(--color-border)", background: "var(--color-raised)" },
  ".cm-diagnostic": { maxWidth: "32rem", fontFamily: "var(--font-sans)" },
  ".cm-snippetField": { background: "var(--color-accent-soft)" },
  ".cm-lintRange-error": underline("danger"),
  ".cm-lintRange-warning": underline("warning"),
});

/** Handles typing over a selection. Chromium would keep its colour in a `style` attribute, which the CSP forbids. */
const overtyping = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== "insertText" || data === null || view.state.selection.main.empty) return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

const nonce = document.querySelector<HTMLMetaElement>('meta[property="csp-nonce"]')?.nonce ?? "";

export const setup: Extension = [
  EditorView.cspNonce.of(nonce),
  overtyping,
  theme,
  syntaxHighlighting(colours),
  lineNumbers(),
  highlightSpecialChars(),
  history(),
  indentOnInput(),
  bracketMatching(),
  closeBrackets(),
  autocompletion({ icons: false }),
  keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
];
