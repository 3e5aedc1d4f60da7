import type { ReactNode } from "react";

/** The engine's messages, and ours beside them, put code in backticks. */
export function Prose({ children }: { children: string }): ReactNode {
  return children.split(/`([^`]*)`/).map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}
