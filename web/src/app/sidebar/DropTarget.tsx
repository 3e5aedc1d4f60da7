import type { ReactNode } from "react";

interface Props {
  folder: { id: string; name: string } | "trash";
  children: ReactNode;
}

/** Wraps each link of the sidebar that items can be dropped on. */
export function DropTarget({ children }: Props): ReactNode {
  return children;
}
