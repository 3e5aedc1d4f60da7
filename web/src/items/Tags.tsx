import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import styles from "./Tags.module.css";

const SHOWN = 2;

/** An item's first few tags, for a row or a tile. */
export function Tags({ tags, className }: { tags: readonly string[]; className?: string }): ReactNode {
  if (tags.length === 0) return null;
  return (
    <span className={className}>
      {tags.slice(0, SHOWN).map((tag) => (
        <span key={tag} className={styles.tag}>
          {tag}
        </span>
      ))}
      {tags.length > SHOWN && <span className={styles.count}>{text.browser.moreTags(tags.length - SHOWN)}</span>}
    </span>
  );
}
