// Syntax highlighting for OpenFGA's and SpiceDB's languages. It validates nothing: the engine does that.

import { StreamLanguage, type StringStream } from "@codemirror/language";
import type { Extension } from "@codemirror/state";

interface Vocabulary {
  lineComment: string;
  keywords: string[];
  /** Operators that are words. */
  operators: string[];
  /** The style of the name that follows each keyword which declares one. */
  declares: Record<string, string>;
}

interface State {
  isInComment: boolean;
  /** The style of the next name, just after a keyword that declares it. */
  declared: string | undefined;
}

export const fga = schemaLanguage({
  lineComment: "#",
  keywords: ["model", "schema", "module", "extend", "relations", "with"],
  operators: ["or", "and", "but", "not", "from", "in"],
  declares: { type: "typeName", define: "propertyName", condition: "propertyName" },
});

export const zed = schemaLanguage({
  lineComment: "//",
  keywords: ["use", "import", "with", "expiration", "nil", "self"],
  operators: ["and", "in"],
  declares: {
    definition: "typeName",
    partial: "typeName",
    relation: "propertyName",
    permission: "propertyName",
    caveat: "propertyName",
  },
});

function schemaLanguage(vocabulary: Vocabulary): Extension {
  return StreamLanguage.define<State>({
    startState: () => ({ isInComment: false, declared: undefined }),
    token: (stream, state) => token(vocabulary, stream, state),
    languageData: { commentTokens: { line: vocabulary.lineComment } },
  });
}

function token(vocabulary: Vocabulary, stream: StringStream, state: State): string | null {
  if (state.isInComment || stream.match("/*")) {
    state.isInComment = !stream.match(/^.*?\*\//);
    if (state.isInComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.eatSpace()) return null;
  // In `team#member` the `#` starts no comment.
  const followsName = /\w/.test(stream.string.charAt(stream.pos - 1));
  if (stream.match("//") || (!followsName && stream.match(vocabulary.lineComment))) {
    stream.skipToEnd();
    return "comment";
  }
  if (stream.match(/^("([^"\\]|\\.)*"|'([^'\\]|\\.)*')/)) return "string";
  if (stream.match(/^#\w+/)) return "propertyName";
  if (stream.match(/^\w+([/-]\w+)*/)) return wordStyle(vocabulary, stream.current(), state);
  if (stream.match(/^(->|[-+&|!])/)) return "logicOperator";
  stream.next();
  return "punctuation";
}

function wordStyle({ keywords, operators, declares }: Vocabulary, word: string, state: State): string | null {
  const { declared } = state;
  state.declared = !declared && Object.hasOwn(declares, word) ? declares[word] : undefined;
  if (declared) return declared;
  if (state.declared || keywords.includes(word)) return "keyword";
  return operators.includes(word) ? "logicOperator" : null;
}
