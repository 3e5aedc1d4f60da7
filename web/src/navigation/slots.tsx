// Slots: areas of the shell that a page can render into.

import { createContext, type ReactNode, use, useLayoutEffect } from "react";
import { createPortal } from "react-dom";

import { Store, useStore } from "../lib/store.ts";

export interface Slots {
  /** The middle of the top bar. */
  header?: HTMLElement | null;
  /** Above the sidebar's links. On a phone, it floats in the bottom corner. */
  action?: HTMLElement | null;
}

interface Props {
  name: keyof Slots;
  children: ReactNode;
}

export const SlotsContext = createContext<Slots>({});

const isFilled = { header: new Store(false), action: new Store(false) };

export function Slot({ name, children }: Props): ReactNode {
  const container = use(SlotsContext)[name];
  useLayoutEffect(() => {
    isFilled[name].set(true);
    return () => isFilled[name].set(false);
  }, [name]);
  return container && createPortal(children, container);
}

/** A slot's content while no page fills it, so that the shell does not shift from page to page. */
export function SlotDefault({ name, children }: Props): ReactNode {
  const container = use(SlotsContext)[name];
  return !useStore(isFilled[name]) && container && createPortal(children, container);
}
