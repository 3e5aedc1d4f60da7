import { useLocation } from "wouter";

import { useMe } from "../../../api/index.ts";
import type { Scene } from "../../../items/actions.ts";

/** Adds to what a page says of itself what is the same on every page. */
export function useScene(page: Omit<Scene, "me" | "navigate">): Scene {
  const [, navigate] = useLocation();
  return { ...page, me: useMe(), navigate };
}
