import { ChevronDown, LayoutGrid, List, X } from "lucide-react";
import type { ReactNode, Ref } from "react";
import { MenuTrigger } from "react-aria-components";

import { DetailsButton } from "../../../items/details/index.tsx";
import { prefer, usePreferences } from "../../../items/preferences.ts";
import * as text from "../../../text/index.ts";
import { classes, IconButton, useIsPhone } from "../../../ui/index.ts";
import { ActionBar } from "../actions/ActionBar.tsx";
import { ActionMenu } from "../actions/ActionMenu.tsx";
import type { ActionSections } from "../actions/bind.ts";
import { SortMenu } from "./Sorting.tsx";
import type { Selection } from "./useSelection.ts";
import styles from "../Page.module.css";

interface Props {
  title: string;
  heading: Ref<HTMLHeadingElement>;
  selection: Selection;
  forSelection: ActionSections;
  forFolder: ActionSections;
  isTrash: boolean;
  onClear: () => void;
}

export function Toolbar({ title, heading, selection, forSelection, forFolder, isTrash, onClear }: Props): ReactNode {
  const isTiles = usePreferences().view === "tiles";
  const isPhone = useIsPhone();
  const count = selection.items.length;
  // A phone has no room for both the selection's actions and the rest of the toolbar.
  const isCrowded = isPhone && count > 0;
  return (
    <div className={styles.toolbar}>
      <div className={classes(styles.title, isCrowded && styles.offScreen)}>
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        {forFolder.length > 0 && !isCrowded && (
          <MenuTrigger>
            <IconButton size="small" icon={ChevronDown} label={text.actions.forFolder} />
            <ActionMenu actions={forFolder} />
          </MenuTrigger>
        )}
      </div>
      {count > 0 && (
        <div className={styles.selection}>
          <IconButton icon={X} label={text.browser.clearSelection} onPress={onClear} />
          <span>{selection.isComplete ? text.browser.selected(count) : text.browser.selecting}</span>
          <ActionBar actions={forSelection} />
        </div>
      )}
      {!isCrowded && (
        <div className={styles.buttons}>
          {(isTiles || isPhone) && <SortMenu isTrash={isTrash} />}
          <IconButton
            icon={isTiles ? List : LayoutGrid}
            label={isTiles ? text.browser.showList : text.browser.showTiles}
            onPress={() => prefer({ view: isTiles ? "list" : "tiles" })}
          />
          <DetailsButton />
        </div>
      )}
    </div>
  );
}
