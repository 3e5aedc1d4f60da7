// The app's pages. The origin knows the first segment of each path too, in `origin/src/web`.

import type { ComponentType } from "react";

export interface Page {
  /** The page reads its parameters with wouter's `useParams`. */
  path: string;
  /** Make it `lazy` unless most visits need it. */
  component: ComponentType;
  /** Visitors see it too, if the item that `:id` names is open to anyone with its link. */
  isLink?: boolean;
  /** It has the whole window, and brings its own `<main>`. */
  isBare?: boolean;
}

export const pages: readonly Page[] = [
];
