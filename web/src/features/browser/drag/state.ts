// The state of drag and drop. It uses native drag events, because React Aria's tell nothing to a target that
// refuses, and ours must say why. Keyboard users have the Move and New actions instead.

import type { DragEvent } from "react";

import type { Item } from "../../../api/index.ts";
import { Store } from "../../../lib/store.ts";
import * as text from "../../../text/index.ts";
import styles from "./drag.module.css";

/** What a drop would do where the pointer is, or why it would not. */
export interface DropPreview {
  /** The id of the drop target under the pointer. */
  target: string;
  isAllowed: boolean;
  message: string;
}

const NOTHING: readonly Item[] = [];

/** The items that are being dragged in this page. */
export const dragged = new Store(NOTHING);
export const dropPreview = new Store<DropPreview | undefined>(undefined);

export function startDrag({ dataTransfer }: DragEvent, items: readonly Item[]): void {
  dataTransfer.effectAllowed = "move";
  dataTransfer.setData("application/x-stile-items", String(items.length));
  const picture = Object.assign(document.createElement("div"), {
    className: styles.picture,
    textContent: items.length === 1 ? items[0]?.name : text.browser.items(items.length),
  });
  document.body.append(picture);
  dataTransfer.setDragImage(picture, -8, -8);
  setTimeout(() => picture.remove());
  dragged.set(items);
}

export function endDrag(): void {
  dragged.set(NOTHING);
  dropPreview.set(undefined);
}

export function hasFiles(transfer: DataTransfer | null): boolean {
  return transfer?.types.includes("Files") ?? false;
}
