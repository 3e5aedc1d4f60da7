import { ArrowDown, ArrowUp, ArrowUpDown } from "lucide-react";
import type { ReactNode } from "react";
import { Button, MenuTrigger } from "react-aria-components";

import { type Ordering, type Sort, useOrdering } from "../../../items/ordering.ts";
import { ORDERS } from "../../../items/preferences.ts";
import * as text from "../../../text/index.ts";
import { Checkbox, classes, IconButton, Menu, MenuItem, MenuSection, MenuSeparator } from "../../../ui/index.ts";
import { useRows } from "./Row.tsx";
import type { Selection } from "./useSelection.ts";
import styles from "./list.module.css";

const { columns, orders } = text.browser;

interface ColumnsProps {
  selection: Selection;
  count: number;
  isTrash: boolean;
}

/** The list's column headers. Pressing one sorts by it. */
export function Columns({ selection, count, isTrash }: ColumnsProps): ReactNode {
  const { showsLocation } = useRows();
  const selected = selection.items.length;
  const ordering = useOrdering(isTrash);
  return (
    <div className={styles.columns}>
      <Checkbox
        aria-label={text.browser.selectAll}
        isSelected={selected === count}
        isIndeterminate={selected > 0 && selected < count}
        onChange={(isSelected) => selection.set(isSelected ? "all" : new Set())}
      />
      <Column by="name" ordering={ordering} />
      <span className={styles.facts}>
        {showsLocation && <span className={styles.location}>{columns.location}</span>}
        <span className={styles.owner}>{columns.owner}</span>
        <Column by={isTrash ? "trashed" : "modified"} ordering={ordering} className={styles.time} />
        <Column by="size" ordering={ordering} className={styles.size} />
      </span>
    </div>
  );
}

function Column({ by, ordering, className }: { by: Sort; ordering: Ordering; className?: string }): ReactNode {
  const { sort, order, change } = ordering;
  const isSorted = sort === by;
  const Arrow = order === "asc" ? ArrowUp : ArrowDown;
  // Dates and sizes sort descending at first, because people look for the newest and the largest.
  const next = isSorted ? (order === "asc" ? "desc" : "asc") : by === "name" ? "asc" : "desc";
  return (
    <Button
      aria-label={isSorted ? text.browser.sortedBy(columns[by], orders[order]) : undefined}
      className={classes(styles.column, className)}
      onPress={() => change({ sort: by, order: next })}
    >
      {columns[by]}
      {isSorted && <Arrow aria-hidden size={14} />}
    </Button>
  );
}

/** The sort menu, for tiles and phones, which have no column headers. */
export function SortMenu({ isTrash }: { isTrash: boolean }): ReactNode {
  const { sort, order, sorts, change } = useOrdering(isTrash);
  return (
    <MenuTrigger>
      <IconButton icon={ArrowUpDown} label={text.browser.sort} />
      <Menu popover={{ placement: "bottom end" }}>
        <MenuSection title={text.browser.sortBy} selectionMode="single" selectedKeys={[sort]}>
          {sorts.map((by) => (
            <MenuItem key={by} id={by} onAction={() => change({ sort: by })}>
              {columns[by]}
            </MenuItem>
          ))}
        </MenuSection>
        <MenuSeparator />
        <MenuSection aria-label={text.browser.order} selectionMode="single" selectedKeys={[order]}>
          {ORDERS.map((choice) => (
            <MenuItem key={choice} id={choice} onAction={() => change({ order: choice })}>
              {orders[choice]}
            </MenuItem>
          ))}
        </MenuSection>
      </Menu>
    </MenuTrigger>
  );
}
