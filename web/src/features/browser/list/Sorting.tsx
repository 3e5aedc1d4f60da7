import { ArrowDown, ArrowUp, ArrowUpDown } from "lucide-react";
import type { ReactNode } from "react";
import { Button, MenuTrigger } from "react-aria-components";

import * as text from "../../../text/index.ts";
import { Checkbox, classes, IconButton, Menu, MenuItem, MenuSection, MenuSeparator } from "../../../ui/index.ts";
import { ORDERS, prefer, type Preferences, SORTS, usePreferences } from "../preferences.ts";
import styles from "./list.module.css";
import { useRows } from "./Row.tsx";
import type { Selection } from "./useSelection.ts";

const { columns, orders } = text.browser;

interface ColumnsProps {
  selection: Selection;
  count: number;
  isTrash: boolean;
}

/** The heads of the list's columns, which sort it. */
export function Columns({ selection, count, isTrash }: ColumnsProps): ReactNode {
  const { showsLocation } = useRows();
  const selected = selection.items.length;
  return (
    <div className={styles.columns}>
      <Checkbox
        aria-label={text.browser.selectAll}
        isSelected={selected === count}
        isIndeterminate={selected > 0 && selected < count}
        onChange={(isSelected) => selection.set(isSelected ? "all" : new Set())}
      />
      <Column by="name" />
      <span className={styles.facts}>
        {showsLocation && <span className={styles.location}>{columns.location}</span>}
        <span className={styles.owner}>{columns.owner}</span>
        {isTrash ? <span className={styles.time}>{columns.trashed}</span> : <Column by="modified" className={styles.time} />}
        <Column by="size" className={styles.size} />
      </span>
    </div>
  );
}

function Column({ by, className }: { by: Preferences["sort"]; className?: string }): ReactNode {
  const { sort, order } = usePreferences();
  const isSorted = sort === by;
  const Arrow = order === "asc" ? ArrowUp : ArrowDown;
  // The newest and the largest are what people look for.
  const next = isSorted ? ORDERS.find((other) => other !== order) : by === "name" ? "asc" : "desc";
  return (
    <Button
      aria-label={isSorted ? text.browser.sortedBy(columns[by], orders[order]) : undefined}
      className={classes(styles.column, className)}
      onPress={() => prefer({ sort: by, order: next })}
    >
      {columns[by]}
      {isSorted && <Arrow aria-hidden size={14} />}
    </Button>
  );
}

/** For where there are no columns. */
export function SortMenu(): ReactNode {
  const { sort, order } = usePreferences();
  return (
    <MenuTrigger>
      <IconButton icon={ArrowUpDown} label={text.browser.sort} />
      <Menu popover={{ placement: "bottom end" }}>
        <MenuSection title={text.browser.sortBy} selectionMode="single" selectedKeys={[sort]}>
          {SORTS.map((by) => (
            <MenuItem key={by} id={by} onAction={() => prefer({ sort: by })}>
              {columns[by]}
            </MenuItem>
          ))}
        </MenuSection>
        <MenuSeparator />
        <MenuSection aria-label={text.browser.order} selectionMode="single" selectedKeys={[order]}>
          {ORDERS.map((choice) => (
            <MenuItem key={choice} id={choice} onAction={() => prefer({ order: choice })}>
              {orders[choice]}
            </MenuItem>
          ))}
        </MenuSection>
      </Menu>
    </MenuTrigger>
  );
}
