import { type ComponentProps, createContext, type DragEvent, type MouseEvent, type ReactNode, use } from "react";

import type { Item } from "../../../api/index.ts";
import type { Abilities } from "../../../abilities/index.ts";
import { isInTrash } from "../../../items/trashed.ts";
import { startDrag } from "../drag/state.ts";
import { useDrops } from "../drag/useDropTarget.ts";

export interface Point {
  x: number;
  y: number;
}

/** What a row needs from its list. It comes by context, because React Aria caches rows and would keep old props. */
export interface Rows {
  abilities: Abilities;
  /** Whether the items are from many folders, so that each must say where it is. */
  showsLocation: boolean;
  /** Returns the selection if it includes the item. Otherwise selects the item alone, and returns that. */
  selectForAction: (item: Item) => readonly Item[];
  /** Opens the menu for the selection if it includes the item. Otherwise opens it for the item, unselected. */
  showMenu: (item: Item, at: Point) => void;
}

export const RowsContext = createContext<Rows | null>(null);

export function useRows(): Rows {
  const rows = use(RowsContext);
  if (!rows) throw new Error("a row is outside its list");
  return rows;
}

/** The element of a row or a tile: it can be dragged, has a menu, and takes drops if it is a folder. */
export function Row({ item, ...dom }: ComponentProps<"div"> & { item: Item }): ReactNode {
  const rows = useRows();
  const isLive = !isInTrash(item);
  const dropProps = useDrops(item.kind === "folder" && isLive ? item : undefined, rows.abilities);
  const onDragStart = (event: DragEvent<HTMLDivElement>): void => {
    dom.onDragStart?.(event);
    if (!event.defaultPrevented) startDrag(event, rows.selectForAction(item));
  };
  const onContextMenu = (event: MouseEvent): void => {
    event.preventDefault();
    // On a touch screen a long press selects the row, so it opens no menu.
    if ((event.nativeEvent as PointerEvent).pointerType === "touch") return;
    rows.showMenu(item, { x: event.clientX, y: event.clientY });
    rows.selectForAction(item);
  };
  return <div {...dom} {...dropProps} draggable={isLive} onDragStart={onDragStart} onContextMenu={onContextMenu} />;
}
