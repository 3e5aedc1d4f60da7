import { Globe, UsersRound } from "lucide-react";
import type { ReactNode } from "react";

import styles from "./Avatar.module.css";
import { classes } from "./classes.ts";

const HUES = ["blue", "teal", "green", "amber", "red", "pink", "purple"];
const letters = new Intl.Segmenter();

interface Props {
  name: string;
  /** `user:ID`, `group:ID` or `anonymous`. It decides the colour, and the icon for a group or the link. */
  entity: string;
  size?: "small" | "medium" | "large";
}

/** An entity's initial or icon. Screen readers skip it, so put the name beside it. */
export function Avatar({ name, entity, size = "medium" }: Props): ReactNode {
  const Icon = entity === "anonymous" ? Globe : entity.startsWith("group:") ? UsersRound : undefined;
  const hue = Array.from(entity).reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % HUES.length;
  return (
    <span
      aria-hidden
      className={classes(styles.avatar, styles[size])}
      data-hue={HUES[hue]}
      data-initial={Icon ? undefined : letters.segment(name.trim()).containing(0)?.segment}
    >
      {Icon && <Icon />}
    </span>
  );
}
