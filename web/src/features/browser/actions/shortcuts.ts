import { useEffect, useEffectEvent, useState } from "react";

import type { BoundAction, Shortcut } from "../../../items/actions.ts";
import * as text from "../../../text/index.ts";
import type { ActionSections } from "./bind.ts";
import { undoLast } from "./undo.ts";

const VERDICT_TIMEOUT_MS = 5000;
const IS_MAC = /Mac|iPhone|iPad/.test(navigator.userAgent);
const HAS_OWN_KEYS = "input:not([type=checkbox]), textarea, [role=menu], [role=dialog], [role=alertdialog]";

/** Listens for keys pressed outside any field, menu or dialog. `onKey` returns true to consume the key. */
export function usePageKeys(onKey: (keys: string, target: Element) => boolean): void {
  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    const { target } = event;
    if (!(target instanceof Element) || target.closest(HAS_OWN_KEYS) || !onKey(keysOf(event), target)) return;
    event.preventDefault();
    event.stopPropagation();
  });
  useEffect(() => {
    // Listens in the capture phase, because React Aria's widgets stop most keys from bubbling.
    const listening = new AbortController();
    addEventListener("keydown", (event) => onKeyDown(event), { capture: true, signal: listening.signal });
    return () => listening.abort();
  }, []);
}

/** Runs actions by their shortcuts. A key pressed while permissions load is held until they arrive. */
export function useShortcuts(isReady: boolean, actionsAt: (target: Element) => ActionSections): void {
  const [early, setEarly] = useState<{ keys: string; target: Element }>();
  const actionFor = (keys: string, target: Element): BoundAction | undefined =>
    actionsAt(target)
      .flat()
      .find(({ action }) => action.shortcut === keys);

  usePageKeys((keys, target) => {
    const bound = actionFor(keys, target);
    if (keys === "Mod+Z") undoLast();
    else if (!bound) return false;
    else if (isReady || bound.verdict.allowed) bound.run();
    else setEarly({ keys, target });
    return true;
  });

  const runEarly = useEffectEvent(() => {
    setEarly(undefined);
    const bound = early && actionFor(early.keys, early.target);
    // Drops a held key if the focus has moved, since the selection may have changed with it. Actions that create
    // something still run, because they apply to the folder.
    if (early?.target === document.activeElement || bound?.action.needs === "createIn") bound?.run();
  });
  useEffect(() => {
    if (!early) return undefined;
    const wait = setTimeout(() => runEarly(), isReady ? 0 : VERDICT_TIMEOUT_MS);
    return () => clearTimeout(wait);
  }, [early, isReady]);
}

export function shortcutLabel(shortcut: Shortcut): string {
  const { keys } = text.actions;
  return shortcut === "Delete" ? keys.Delete : shortcut.replace("Alt+", IS_MAC ? keys.macAlt : keys.alt);
}

/** Names a key press: "F2", "Alt+N", "Mod+Z". */
function keysOf({ key, code, altKey, ctrlKey, metaKey, shiftKey, repeat }: KeyboardEvent): string {
  // Ignores auto-repeat, so that holding Delete down cannot empty a folder.
  if (repeat && !key.startsWith("Arrow")) return "";
  if (metaKey && key === "Backspace") return "Delete";
  // Ignores Shift for `/`, because some keyboard layouts need it.
  if (key === "/" && !ctrlKey && !metaKey) return key;
  // Falls back to the physical key, because on a Mac, Alt turns a letter into another character.
  const name = /^[a-z]$/i.test(key) ? key.toUpperCase() : code.startsWith("Key") ? code.slice(3) : key;
  return [(ctrlKey || metaKey) && "Mod", altKey && "Alt", shiftKey && "Shift", name].filter(Boolean).join("+");
}
