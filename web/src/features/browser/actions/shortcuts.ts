import { useEffect, useEffectEvent, useState } from "react";

import type { BoundAction, Shortcut } from "../../../items/actions.ts";
import * as text from "../../../text/index.ts";
import type { ActionSections } from "./bind.ts";
import { undoLast } from "./undo.ts";

const VERDICT_TIMEOUT_MS = 5000;
const IS_MAC = /Mac|iPhone|iPad/.test(navigator.userAgent);
const HAS_OWN_KEYS = "input:not([type=checkbox]), textarea, [role=menu], [role=dialog], [role=alertdialog]";

/** Hears keys that are meant for the page, and not for a field, a menu or a dialog. Return true to take one. */
export function usePageKeys(onKey: (keys: string, target: Element) => boolean): void {
  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    const { target } = event;
    if (!(target instanceof Element) || target.closest(HAS_OWN_KEYS) || !onKey(keysOf(event), target)) return;
    event.preventDefault();
    event.stopPropagation();
  });
  useEffect(() => {
    // Before React Aria, whose widgets keep most keys to themselves.
    const listening = new AbortController();
    addEventListener("keydown", (event) => onKeyDown(event), { capture: true, signal: listening.signal });
    return () => listening.abort();
  }, []);
}

/** A shortcut whose action is refused says why. One that comes before the verdicts waits a moment for them. */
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
    // If the focus has moved, so may the selection, and the key was not meant for that. The folder is the same.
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

/** "F2", "Alt+N", "Mod+Z" */
function keysOf({ key, code, altKey, ctrlKey, metaKey, shiftKey, repeat }: KeyboardEvent): string {
  // A Delete that is held down must not empty a folder.
  if (repeat && !key.startsWith("Arrow")) return "";
  if (metaKey && key === "Backspace") return "Delete";
  // Some keyboards need Shift for it.
  if (key === "/" && !ctrlKey && !metaKey) return key;
  // On a Mac, Alt turns a letter into another character.
  const name = /^[a-z]$/i.test(key) ? key.toUpperCase() : code.startsWith("Key") ? code.slice(3) : key;
  return [(ctrlKey || metaKey) && "Mod", altKey && "Alt", shiftKey && "Shift", name].filter(Boolean).join("+");
}
