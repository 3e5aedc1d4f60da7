import { useLocation } from "wouter";

import { useMe } from "../../../api/index.ts";
import type { ActionContext } from "../../../items/actions.ts";

/** Adds to what a page says of itself what is the same on every page. */
export function useActionContext(page: Omit<ActionContext, "me" | "navigate">): ActionContext {
  const [, navigate] = useLocation();
  return { ...page, me: useMe(), navigate };
}
