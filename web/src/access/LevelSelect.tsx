import type { ComponentProps, ReactNode } from "react";

import type { Level } from "../api/index.ts";
import * as text from "../text/index.ts";
import { Select, SelectItem } from "../ui/index.ts";

interface Props extends Omit<ComponentProps<typeof Select<Level>>, "children"> {
  levels: readonly Level[];
  /** A label and a description to show for `hidden` instead of the usual ones. */
  hiddenAs?: { name: string; means: string };
}

export function LevelSelect({ levels, hiddenAs, ...rest }: Props): ReactNode {
  return (
    <Select {...rest}>
      {levels.map((level) => {
        const own = level === "hidden" ? hiddenAs : undefined;
        return (
          <SelectItem key={level} id={level} description={own?.means ?? text.sharing.levelMeans[level]}>
            {own?.name ?? text.sharing.levels[level]}
          </SelectItem>
        );
      })}
    </Select>
  );
}
