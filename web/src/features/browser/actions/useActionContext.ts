import { useLocation } from "wouter";

import { useMe } from "../../../api/index.ts";
import type { ActionContext } from "../../../items/actions.ts";

/** Completes a page's action context with the parts that are the same on every page. */
export function useActionContext(page: Omit<ActionContext, "me" | "navigate">): ActionContext {
  const [, navigate] = useLocation();
  return { ...page, me: useMe(), navigate };
}
