import { useLocation } from "wouter";

import { useMe } from "../../../api/index.ts";
import type { Scene } from "../../../items/actions.ts";
import { useConfirmMove } from "../../sharing/index.ts";

/** Adds to what a page says of itself what is the same on every page. */
export function useScene(page: Omit<Scene, "me" | "navigate" | "confirmMove">): Scene {
  const [, navigate] = useLocation();
  return { ...page, me: useMe(), navigate, confirmMove: useConfirmMove() };
}
