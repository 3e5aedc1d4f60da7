import { type ReactNode, type Ref, useRef } from "react";
import * as Aria from "react-aria-components";

import type { Item } from "../../../api/index.ts";
import type { Listing } from "../../../items/listing.ts";
import { usePreferences } from "../../../items/preferences.ts";
import * as text from "../../../text/index.ts";
import { repeatable, Spinner, useIsPhone } from "../../../ui/index.ts";
import { RowCells, TileCells } from "./Cells.tsx";
import { Row } from "./Row.tsx";
import { RowFocus, type RowFocusHandle } from "./RowFocus.tsx";
import { selectingTypeAhead } from "./typeAhead.ts";
import type { Selection } from "./useSelection.ts";
import styles from "./list.module.css";

interface Props {
  label: string;
  listUrl: string;
  listing: Listing;
  selection: Selection;
  rowFocus: Ref<RowFocusHandle>;
  onOpen: (item: Item) => void;
}

const REM = parseFloat(getComputedStyle(document.documentElement).fontSize);
const ROWS: Aria.ListLayoutOptions = { rowSize: 3 * REM, loaderSize: 3 * REM };
const PHONE_ROWS: Aria.ListLayoutOptions = { ...ROWS, rowSize: 3.75 * REM };
const TILES: Aria.GridLayoutOptions = {
  minItemSize: new Aria.Size(11.5 * REM, 11 * REM),
  maxItemSize: new Aria.Size(18 * REM, 11 * REM),
  minSpace: new Aria.Size(0.75 * REM, 0.75 * REM),
  preserveAspectRatio: true,
};
const PHONE_TILES: Aria.GridLayoutOptions = { ...TILES, minItemSize: new Aria.Size(9 * REM, 11 * REM) };

/** On a touch screen a tap opens an item, or toggles it once something is selected. */
const BEHAVIOR = matchMedia("(pointer: coarse)").matches ? "toggle" : "replace";
/** With a mouse a double click opens an item, so rows must receive the second click. */
const ROW_CLICKS = BEHAVIOR === "replace" ? repeatable : {};

/** The items as rows or tiles. The list is virtualised: only the rows in view are in the DOM. */
export function ItemGrid({ label, listUrl, listing, selection, rowFocus, onOpen }: Props): ReactNode {
  const isTiles = usePreferences().view === "tiles";
  const isPhone = useIsPhone();
  const grid = useRef<HTMLDivElement>(null);
  const [rows, tiles] = isPhone ? [PHONE_ROWS, PHONE_TILES] : [ROWS, TILES];
  const Cells = isTiles ? TileCells : RowCells;
  const open = (key: Aria.Key): void => {
    const item = listing.items?.find(({ id }) => id === key);
    if (item) onOpen(item);
  };
  return (
    <Aria.Virtualizer<object>
      key={String(isTiles)}
      layout={isTiles ? Aria.GridLayout : Aria.ListLayout}
      layoutOptions={isTiles ? tiles : rows}
    >
      <Aria.GridList
        ref={grid}
        aria-label={label}
        className={styles.grid}
        layout={isTiles ? "grid" : "stack"}
        selectionMode="multiple"
        selectionBehavior={BEHAVIOR}
        // Selects on release, so that starting to drag one of several selected rows keeps the selection.
        shouldSelectOnPressUp
        selectedKeys={selection.keys}
        onSelectionChange={selection.set}
        onAction={open}
        render={({ children, ...dom }, { state }) => (
          <div {...dom} {...selectingTypeAhead(dom, state)}>
            {children}
            <RowFocus ref={rowFocus} {...{ state, listUrl, grid, listing }} />
          </div>
        )}
      >
        <Aria.Collection items={listing.items}>
          {(item) => (
            <Aria.GridListItem
              textValue={item.name}
              className={isTiles ? styles.tile : styles.row}
              render={(dom) => <Row {...dom} {...ROW_CLICKS} item={item} />}
            >
              <Cells item={item} />
            </Aria.GridListItem>
          )}
        </Aria.Collection>
        <Aria.GridListLoadMoreItem
          className={styles.loader}
          scrollOffset={3}
          isLoading={listing.hasMore && !listing.error}
          onLoadMore={listing.loadMore}
        >
          <Spinner label={text.common.loading} />
        </Aria.GridListLoadMoreItem>
      </Aria.GridList>
    </Aria.Virtualizer>
  );
}
