import type { ReactNode } from "react";

/** Renders a message, with the parts in backticks as code. */
export function Prose({ children }: { children: string }): ReactNode {
  return children.split(/`([^`]*)`/).map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}
