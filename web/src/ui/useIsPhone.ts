import { useSyncExternalStore } from "react";

/** The phone breakpoint. Stylesheets use the same width. */
const phone = matchMedia("(width < 48rem)");

function subscribe(onChange: () => void): () => void {
  phone.addEventListener("change", onChange);
  return () => phone.removeEventListener("change", onChange);
}

export function useIsPhone(): boolean {
  return useSyncExternalStore(subscribe, () => phone.matches);
}
