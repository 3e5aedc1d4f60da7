// The engine counts columns in code points, and CodeMirror counts UTF-16 units.

import type { Text } from "@codemirror/state";

import type { Problem } from "../analysis/problem.ts";

/** The range to underline. For a problem with no end, that is its line without the indentation. */
export function rangeOf(doc: Text, problem: Problem): { from: number; to: number } {
  const from = offsetOf(doc, problem);
  if (problem.end) return { from, to: Math.max(from, offsetOf(doc, problem.end)) };
  const { text, to } = doc.lineAt(from);
  return { from: to - text.trimStart().length, to };
}

function offsetOf(doc: Text, { line, column }: { line: number; column: number }): number {
  if (line > doc.lines) return doc.length;
  const { from, text } = doc.line(line);
  return (
    from +
    Array.from(text)
      .slice(0, column - 1)
      .join("").length
  );
}
