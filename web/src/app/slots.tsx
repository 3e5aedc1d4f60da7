// Places in the shell that a page can fill.

import { createContext, type ReactNode, use } from "react";
import { createPortal } from "react-dom";

export interface Slots {
  /** The middle of the top bar. */
  header?: HTMLElement | null;
  /** Above the sidebar's links. On a phone, it floats in the bottom corner. */
  action?: HTMLElement | null;
}

export const SlotsContext = createContext<Slots>({});

export function Slot({ name, children }: { name: keyof Slots; children: ReactNode }): ReactNode {
  const place = use(SlotsContext)[name];
  return place && createPortal(children, place);
}
