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

/** What rows ask of their list. React Aria keeps a row's elements, so it cannot come as props. */
export interface Rows {
  abilities: Abilities;
  /** Whether the items are from many folders, so that each must say where it is. */
  showsLocation: boolean;
  /** The selection if the item is part of it, or else the item, which becomes the selection. */
  selectForAction: (item: Item) => readonly Item[];
  /** For the selection if the item is part of it, or else for the item, which it does not select. */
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
    // A long press selects.
    if ((event.nativeEvent as PointerEvent).pointerType === "touch") return;
    rows.showMenu(item, { x: event.clientX, y: event.clientY });
    rows.selectForAction(item);
  };
  return <div {...dom} {...dropProps} draggable={isLive} onDragStart={onDragStart} onContextMenu={onContextMenu} />;
}
